// The one table of facts about the standard library. It describes functions that have no Go body, those whose
// source would mislead the analysis, and those whose source is too large to be worth reading. The first matching
// row counts. Every other function is read like any other code.

import type { Call, Expr } from '../../go/syntax.js';
import type { Func, Package } from '../../go/types.js';
import type { Body } from '../code/bodies.js';
import { builtinOf, fullName, staticCallee } from '../code/expressions.js';

export type FactEffect =
  'blocks' | 'unfriendly' | 'synchronises' | 'library-state' | 'atomic-load' | 'atomic-store' | 'clock' | 'unknown';

/**
 * Operand 0 is a method's receiver, or else the first argument. Unless a field says otherwise, the function only
 * reads its operands and calls those that are functions, and its results may point to whatever the operands reach.
 */
export interface Fact {
  effect?: FactEffect;
  /** What that effect is, reading on from the function's name. */
  because?: string;
  /** `direct` is the memory that operand 0 points to, `deep` all that it reaches, and `hidden` some shared state. */
  writes?: 'direct' | 'deep' | 'hidden';
  /** It stores its other operands in what it writes. */
  keeps?: true;
  /** Its result is new memory: empty, or filled from operand 0's, or possibly operand 0's own after an append. */
  result?: 'new' | 'copy' | 'appended';
  /** It calls these methods of operand 0. */
  calls?: string[];
  /** It formats its operands as fmt does. With `output`, it also writes to operand 0. */
  formats?: 'string' | 'output';
}

const PURE: Fact = {};
const IO: Fact = { effect: 'blocks', because: 'does I/O' };
const WAITS: Fact = { effect: 'blocks', because: 'waits' };
const SYNCHRONISES: Fact = { effect: 'synchronises', because: 'synchronises' };
const SCHEDULES: Fact = { effect: 'unfriendly', because: 'enters the scheduler' };
const REFLECTS: Fact = { effect: 'unknown', because: 'uses reflection' };
const APPENDS: Fact = { writes: 'direct', result: 'appended' };
const SORTS = ['Len', 'Less', 'Swap'];

/** Names are `import/path.Function` and `import/path.Type.Method`. `\w+` therefore matches no method. */
const FACTS: [string, Fact][] = [
  ['sync/atomic\\.(\\w+\\.)?Load\\w*', { effect: 'atomic-load', because: 'reads atomically' }],
  ['sync/atomic\\..*', { effect: 'atomic-store', because: 'stores atomically', writes: 'direct', keeps: true }],
  ['sync\\.(Cond|WaitGroup)\\.Wait|time\\.Sleep', WAITS],
  ['sync\\.WaitGroup\\.Go|time\\.(After|AfterFunc|NewTimer|NewTicker|Tick|Timer\\..*|Ticker\\..*)', SCHEDULES],
  ['sync\\.NewCond|sync\\.RWMutex\\.RLocker', PURE],
  ['sync\\.Pool\\.Get', { effect: 'unknown', because: "may call the pool's New" }],
  ['sync\\.(Map|Pool|Once|Cond|WaitGroup)\\..*|internal/godebug\\..*|regexp\\..*|unique\\.Make', SYNCHRONISES],

  ['time\\.(Now|Since|Until)', { effect: 'clock', because: 'reads the clock' }],
  ['time\\.(Unix\\w*|Duration\\..*|Month\\..*|Weekday\\..*)', PURE],
  ['time\\.Time\\.(After|Before|Equal|Compare|Sub|Add|Unix\\w*|IsZero|Nanosecond|UTC|Round|Truncate)', PURE],
  ['time\\.Time\\.(In|Local|Location)', PURE],
  ['time\\.Time\\.Append\\w+', { ...SYNCHRONISES, writes: 'hidden' }],
  ['time\\.Time\\.(Unmarshal\\w+|GobDecode)', { ...SYNCHRONISES, writes: 'direct' }],
  ['time\\.(Time\\..*|Date|Parse\\w*)', { effect: 'synchronises', because: 'may load the local time zone' }],

  ['fmt\\.(Sprint\\w*|Errorf)', { formats: 'string' }],
  ['fmt\\.Append\\w*', { ...APPENDS, formats: 'string' }],
  ['fmt\\.Fprint\\w*', { formats: 'output' }],
  ['fmt\\.Sscan\\w*|encoding/(json|xml)\\.(Marshal\\w*|Unmarshal)', REFLECTS],
  ['os\\.IsTimeout', { effect: 'unknown', because: "calls the error's Timeout method" }],
  ['os\\.(Is\\w+|NewSyscallError)|syscall\\.Errno\\..*', PURE],
  ['os\\.(Getenv|LookupEnv)', SYNCHRONISES],
  ['fmt\\.(Print|Scan|Fscan)\\w*|(os|os/exec|os/signal|syscall|internal/poll|log|testing)\\..*', IO],
  ['log/slog\\.(Logger\\.)?(Debug|Info|Warn|Error|Log)\\w*|io\\.(Copy\\w*|Read\\w+|WriteString)', IO],
  ['net\\.(Dial|Listen|Lookup|Resolve[A-Z])\\w*|net/http\\.(Client\\..*|Get|Head|Post\\w*)', IO],
  ['encoding/(json|xml|gob)\\.(Encoder\\.Encode|Decoder\\.Decode)\\w*', IO],

  ['runtime\\.(KeepAlive|NumCPU)|internal/(race|msan|asan)\\..*|internal/abi\\.(NoEscape|Escape)', PURE],
  ['runtime(/\\w+)?\\..*', SCHEDULES],
  ['reflect\\.(DeepEqual|TypeOf|TypeFor)', PURE],
  ['(reflect|internal/reflectlite)\\..*', REFLECTS],
  ['math/rand(/v2)?\\.Rand\\..*', { writes: 'hidden' }],
  ['math/rand(/v2)?\\.(?!New)\\w+', { ...SYNCHRONISES, writes: 'hidden' }],

  ['strings\\.Builder\\.(String|Len|Cap)', PURE],
  ['strings\\.Builder\\..*', { writes: 'deep' }],
  ['(strconv|unicode/utf8|unicode/utf16)\\.Append\\w+', APPENDS],
  ['unicode/utf8\\.EncodeRune', { writes: 'direct' }],
  ['(slices|maps|bytes)\\.Clone|slices\\.Repeat', { result: 'copy' }],
  [
    'strings\\.(Split|Fields)(N|After|AfterN|Func)?|bytes\\.(Join|Repeat|Replace\\w*|ToUpper|ToLower)',
    { result: 'new' },
  ],
  ['internal/bytealg\\.MakeNoZero', { result: 'new' }],
  ['(strings|bytes)\\.\\w*Seq', { effect: 'unknown', because: 'returns an iterator with state' }],
  ['(math|math/bits|math/cmplx|unicode|unicode/utf8|strconv|strings|bytes|cmp|internal/bytealg)\\.\\w+', PURE],
  ['crypto/(md5|sha1|sha256|sha512)\\.Sum\\w*', PURE],
  ['hash/crc32\\.(Checksum\\w*|Update)', { effect: 'synchronises', because: 'makes its tables on first use' }],
  ['hash/maphash\\.(Bytes|String|Comparable)|sort\\.(Search\\w*|Find|SliceIsSorted)', PURE],
  [
    'sort\\.(Strings|Ints|Float64s|Slice|SliceStable)|slices\\.(Sort|SortFunc|SortStableFunc|Reverse)',
    { writes: 'direct' },
  ],
  ['sort\\.(Sort|Stable)', { calls: SORTS }],
  ['sort\\.IsSorted', { calls: ['Len', 'Less'] }],
  ['container/heap\\.(Init|Fix|Push|Pop|Remove)', { calls: [...SORTS, 'Push', 'Pop'], writes: 'hidden', keeps: true }],
];

const ROWS = FACTS.map(([pattern, fact]) => ({ pattern: new RegExp(`^(${pattern})$`), fact }));
const found = new WeakMap<Func, Fact | undefined>();

export function factAbout(func: Func): Fact | undefined {
  if (!func.site.pkg.isStandard) return undefined;
  if (!found.has(func)) {
    // The rows describe the exported API. Its helpers are reached only when the library itself is analysed.
    const name = /^[A-Z]/.test(func.name) ? fullName(func) : '';
    found.set(func, ROWS.find(({ pattern }) => pattern.test(name))?.fact);
  }
  return found.get(func);
}

/** Whether all that the function does with its operands is what `writes`, `keeps` and `result` say. */
export function publishesNothing({ effect }: Fact): boolean {
  return effect === undefined || effect === 'atomic-load' || effect === 'atomic-store' || effect === 'clock';
}

/** `x` for `sort.Reverse(x)`, which hands every call on to x. */
export function withoutReversal(body: Body, expr: Expr): Expr {
  const func = expr.kind === 'call' ? staticCallee(body, expr) : undefined;
  const [reversed] = expr.kind === 'call' && func && fullName(func) === 'sort.Reverse' ? expr.args : [];
  return reversed ?? expr;
}

const NEVER_RETURNS =
  /^(os\.Exit|runtime\.Goexit|log\.(Logger\.)?(Fatal|Panic)\w*|testing\.common\.(Fatalf?|FailNow|Skipf?|SkipNow))$/;

export function neverReturns(body: Body, call: Call): boolean {
  const func = staticCallee(body, call);
  return func ? func.site.pkg.isStandard && NEVER_RETURNS.test(fullName(func)) : builtinOf(body, call) === 'panic';
}

const IO_PACKAGES = /^(io|io\/fs|net|net\/http|database\/sql\/driver)$/;
const IO_METHODS =
  /^(Read|Write|Close|Flush|Seek|Accept|Open|RoundTrip|ServeHTTP|Exec|Query|Prepare|Begin|Commit|Rollback|Ping)/;

/** Whether a method of an interface from that package stands for I/O, whatever implements it. */
export function isIoMethod({ importPath }: Package, method: string): boolean {
  return IO_PACKAGES.test(importPath) && IO_METHODS.test(method);
}
