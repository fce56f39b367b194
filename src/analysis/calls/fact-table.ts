// The one table of facts about the standard library. It describes functions that have no Go body, those whose source
// would mislead the analysis, and those whose source is too large to be worth reading. Every other function is read
// like any other code.
//
// A fact that can help a proof names its functions one by one, so that it says nothing of those that a later Go adds.
// Only a refusal may use a pattern.

export type FactEffect =
  'blocks' | 'unfriendly' | 'unknown' | 'synchronises' | 'library-state' | 'atomic-load' | 'atomic-store' | 'clock';

/**
 * Operand 0 is a method's receiver, or else the first argument. Unless a field says otherwise, the function only
 * reads its operands and calls those that are functions, and its results may point to whatever the operands reach.
 */
export interface Fact {
  effect?: FactEffect;
  /** What that effect is, reading on from the function's name. */
  because?: string;
  /** The operand that `writes` and `result` speak of, if that is not 0. */
  on?: number;
  /** `direct` is the memory that the operand points to, `deep` all that it reaches, and `hidden` some shared state. */
  writes?: 'direct' | 'deep' | 'hidden';
  /** It stores its other operands in what it writes. */
  keeps?: true;
  /** Its result is new memory: empty, or filled from the operand's, or possibly the operand's own after an append. */
  result?: 'new' | 'copy' | 'appended';
  /** Its result is an iterator that writes nothing but its own state. */
  iterates?: true;
  /** It calls these methods of operand 0. */
  calls?: string[];
  /** It formats its operands as fmt does. With `output`, it also writes to operand 0. */
  formats?: 'string' | 'output';
  /** The first string that it is given is a format. */
  hasFormat?: true;
}

type Refusal = Fact & { effect: 'blocks' | 'unfriendly' | 'unknown' };

const PURE: Fact = {};
const MAKES: Fact = { result: 'new' };
const WRITES: Fact = { writes: 'direct' };
const APPENDS: Fact = { writes: 'direct', result: 'appended' };
const SYNCHRONISES: Fact = { effect: 'synchronises', because: 'synchronises' };
const LOADS: Fact = { effect: 'atomic-load', because: 'reads atomically' };
const STORES: Fact = { effect: 'atomic-store', because: 'stores atomically', writes: 'direct', keeps: true };
export const LIBRARY_STATE: Fact = { effect: 'library-state', because: 'uses state of the standard library' };

const IO: Refusal = { effect: 'blocks', because: 'does I/O' };
const WAITS: Refusal = { effect: 'blocks', because: 'waits' };
const SCHEDULES: Refusal = { effect: 'unfriendly', because: 'enters the scheduler' };
const REFLECTS: Refusal = { effect: 'unknown', because: 'uses reflection' };

const SORTS = ['Len', 'Less', 'Swap'];
const INTEGERS = 'Int32,Int64,Uint32,Uint64,Uintptr';
const DIGESTS = 'crypto/{md5.digest,sha1.digest,sha256.digest,sha512.digest,internal/fips140/{sha256,sha512}.Digest}';
const SEARCHES = `Compare Contains{,Any,Func,Rune} Count Cut{,Last,Prefix,Suffix} EqualFold Has{Prefix,Suffix}
  Index{,Any,Byte,Func,Rune} LastIndex{,Any,Byte,Func} NewReader Trim{,Left,Right}{,Func} Trim{Prefix,Space,Suffix}`;
const REWRITES = 'Join Map Repeat Replace{,All} Title To{Lower,Title,Upper}{,Special} ToValidUTF8';
const SPLITS = 'Fields{,Func} Split{,After}{,N}';
const RANDOM = `ExpFloat64 Float{32,64} Int{,31,31n,63,63n,n,32,32N,64,64N,N} N NormFloat64 Perm Read Seed Shuffle
  Uint{,32,32N,64,64N,N}`;

/** Each row has packages or types, and their functions. `{a,b}` stands for each of a and b, as in a shell. */
export const FACTS: [owners: string, names: string, fact: Fact][] = [
  ['sync/atomic', `Load{${INTEGERS},Pointer}`, LOADS],
  ['sync/atomic', `{Add,And,Or}{${INTEGERS}} {CompareAndSwap,Store,Swap}{${INTEGERS},Pointer}`, STORES],
  [`sync/atomic.{${INTEGERS},Bool,Pointer,Value}`, 'Load', LOADS],
  [`sync/atomic.{${INTEGERS},Bool,Pointer,Value}`, 'CompareAndSwap Store Swap', STORES],
  [`sync/atomic.{${INTEGERS}}`, 'Add And Or', STORES],
  ['sync', 'NewCond RWMutex.RLocker', PURE],
  ['sync', 'Cond.{Broadcast,Signal} Once.Do Pool.Put WaitGroup.{Add,Done}', SYNCHRONISES],
  ['sync.Map', 'Clear CompareAnd{Delete,Swap} Delete Load{,AndDelete,OrStore} Range Store Swap', SYNCHRONISES],
  ['internal/godebug.Setting', 'IncNonDefault Name String Undocumented Value', LIBRARY_STATE],
  ['unique', 'Make', SYNCHRONISES],

  ['time', 'Now Since Until', { effect: 'clock', because: 'reads the clock' }],
  ['time', 'Unix{,Micro,Milli} {Month,Weekday}.String ParseDuration', PURE],
  ['time.Duration', 'Abs Hours {Micro,Milli,Nano}seconds Minutes Round Seconds String Truncate', PURE],
  ['time.Time', 'Add After Before Compare Equal In IsZero Nanosecond Round Sub Truncate', PURE],
  ['time.Time', 'Unix{,Micro,Milli,Nano} Local UTC', PURE],
  // These lead to the local time zone, which is loaded once.
  ['time', 'Date Parse{,InLocation} Location.String', LIBRARY_STATE],
  ['time.Time', 'AddDate Clock Date Day Format GoString Hour ISOWeek IsDST Minute Month Second String', LIBRARY_STATE],
  ['time.Time', 'Weekday Year YearDay Zone ZoneBounds Location', LIBRARY_STATE],
  ['time.Time', 'GobEncode Marshal{Binary,JSON,Text}', { ...LIBRARY_STATE, ...MAKES }],
  ['time.Time', 'Append{Binary,Format,Text}', { ...LIBRARY_STATE, ...APPENDS, on: 1 }],
  ['time.Time', 'GobDecode Unmarshal{Binary,JSON,Text}', { ...LIBRARY_STATE, ...WRITES }],

  ['fmt', 'Sprint{,ln}', { formats: 'string' }],
  ['fmt', 'Sprintf Errorf', { formats: 'string', hasFormat: true }],
  ['fmt', 'Append{,f,ln}', { ...APPENDS, formats: 'string' }],
  ['fmt', 'Fprint{,ln}', { formats: 'output' }],
  ['fmt', 'Fprintf', { formats: 'output', hasFormat: true }],
  ['os', 'Is{Exist,NotExist,PathSeparator,Permission} NewSyscallError', PURE],
  ['os', 'Getenv LookupEnv', SYNCHRONISES],
  ['syscall.Errno', 'Error Is Temporary Timeout', PURE],

  ['runtime', 'KeepAlive NumCPU', PURE],
  ['internal/abi', 'Escape NoEscape', PURE],
  ['internal/race', 'Acquire Disable Enable Errors Release{,Merge} {Read,Write}{,ObjectPC,PC,Range}', PURE],
  ['internal/{msan,asan}', 'Read Write', PURE],
  ['reflect', 'DeepEqual TypeFor TypeOf', PURE],
  ['math/rand{,/v2}', RANDOM, { ...SYNCHRONISES, writes: 'hidden' }],

  [
    'math',
    `Abs {Acos,Asin,Atan,Cos,Sin,Tan}{,h} Atan2 Cbrt Ceil Copysign Dim Erf{,c}{,inv} Exp{,2,m1} FMA
     Float{32,64}{,from}bits Floor Frexp Gamma Hypot Ilogb Inf Is{Inf,NaN} {J,Y}{0,1,n} Ldexp Lgamma Log{,10,1p,2,b}
     Max Min Mod Modf NaN Nextafter{,32} Pow{,10} Remainder Round{,ToEven} Signbit Sincos Sqrt Trunc`,
    PURE,
  ],
  ['math/bits', '{Add,Div,Mul,Rem,Sub}{,32,64} ReverseBytes{,16,32,64}', PURE],
  ['math/bits', '{LeadingZeros,Len,OnesCount,Reverse,RotateLeft,TrailingZeros}{,8,16,32,64}', PURE],
  ['cmp', 'Compare Less Or', PURE],
  [
    'unicode',
    'In Is{,Control,Digit,Graphic,Letter,Lower,Mark,Number,OneOf,Print,Punct,Space,Symbol,Title,Upper}',
    PURE,
  ],
  ['unicode', 'SimpleFold To{,Lower,Title,Upper}', PURE],
  [
    'unicode/utf8',
    '{DecodeLastRune,DecodeRune,FullRune,RuneCount}{,InString} Rune{Len,Start} Valid{,Rune,String}',
    PURE,
  ],
  ['unicode/utf8', 'EncodeRune', WRITES],
  ['unicode/{utf8,utf16}', 'AppendRune', APPENDS],
  ['strconv', 'Atoi CanBackquote Format{Bool,Complex,Float,Int,Uint} Is{Graphic,Print} Itoa', PURE],
  ['strconv', 'Parse{Bool,Complex,Float,Int,Uint} Quote{,Rune}{,ToASCII,ToGraphic} QuotedPrefix Unquote{,Char}', PURE],
  ['strconv', 'Append{Bool,Float,Int,Uint} AppendQuote{,Rune}{,ToASCII,ToGraphic}', APPENDS],

  ['strings', `${SEARCHES} ${REWRITES} Clone NewReplacer Builder.{Cap,Len,String}`, PURE],
  ['strings', SPLITS, MAKES],
  ['strings.Builder', 'Grow Reset Write{,Byte,Rune,String}', { writes: 'deep' }],
  ['strings.Replacer', 'Replace', LIBRARY_STATE],
  ['bytes', `${SEARCHES} ${SPLITS} Equal`, PURE],
  ['bytes', `${REWRITES} Runes`, MAKES],
  ['{strings,bytes}', 'Fields{,Func}Seq Lines Split{,After}Seq', { iterates: true }],
  [
    'internal/bytealg',
    '{Compare,Count,Index,IndexByte,LastIndexByte}{,String} Cutover Equal {,Last}IndexRabinKarp',
    PURE,
  ],
  ['internal/bytealg', 'MakeNoZero', MAKES],
  ['{slices,maps,bytes}', 'Clone', { result: 'copy' }],
  ['slices', 'Repeat', { result: 'copy' }],

  ['regexp', '{,Must}Compile{,POSIX} Match{,String} QuoteMeta', { ...LIBRARY_STATE, ...MAKES }],
  ['regexp.Regexp', 'Copy Find{,All}{,Submatch} LiteralPrefix NumSubexp String Subexp{Index,Names}', LIBRARY_STATE],
  [
    'regexp.Regexp',
    `Find{,All}String{,Submatch} Find{,All}{,String}{,Submatch}Index MarshalText Match{,String}
     ReplaceAll{,Func,Literal,LiteralString,String,StringFunc} Split`,
    { ...LIBRARY_STATE, ...MAKES },
  ],
  ['regexp.Regexp', 'AppendText Expand{,String}', { ...APPENDS, on: 1 }],
  ['regexp.Regexp', 'Longest UnmarshalText', WRITES],

  ['crypto/{md5,sha1}', 'Sum', PURE],
  ['crypto/sha256', 'Sum{224,256}', PURE],
  ['crypto/sha512', 'Sum{384,512,512_224,512_256}', PURE],
  ['crypto/{md5,sha1,sha256,sha512}', 'New', MAKES],
  [DIGESTS, 'BlockSize Size', PURE],
  [DIGESTS, 'Reset Write', WRITES],
  [DIGESTS, 'Sum', { ...APPENDS, on: 1 }],
  ['hash/crc32', 'Checksum{,IEEE} MakeTable Update', LIBRARY_STATE],
  ['hash/maphash', 'Bytes Comparable String', PURE],

  ['sort', 'Find Search{,Float64s,Ints,Strings} SliceIsSorted', PURE],
  ['sort', 'Float64s Ints Slice{,Stable} Strings', WRITES],
  ['slices', 'Reverse Sort{,Func,StableFunc}', WRITES],
  ['sort', 'Sort Stable', { calls: SORTS }],
  ['sort', 'IsSorted', { calls: ['Len', 'Less'] }],
  ['container/heap', 'Fix Init Pop Push Remove', { calls: [...SORTS, 'Push', 'Pop'], writes: 'hidden', keeps: true }],
];

/** For what `FACTS` does not name. Patterns match `import/path.Function` and `import/path.Type.Method`. */
export const REFUSALS: [pattern: string, refusal: Refusal][] = [
  ['sync\\.(Cond|WaitGroup)\\.Wait|time\\.Sleep', WAITS],
  ['sync\\.WaitGroup\\.Go|time\\.(After|AfterFunc|NewTimer|NewTicker|Tick|Timer\\..*|Ticker\\..*)', SCHEDULES],
  ['sync\\.Pool\\.Get', { effect: 'unknown', because: "may call the pool's New" }],
  ['math/rand(/v2)?\\.Rand\\..*', { effect: 'unknown', because: "calls its source's methods", writes: 'hidden' }],
  ['os\\.IsTimeout', { effect: 'unknown', because: "calls the error's Timeout method" }],
  ['regexp\\..*Reader.*', { effect: 'unknown', because: "calls the reader's methods" }],
  ['fmt\\.Sscan\\w*|encoding/(json|xml)\\.(Marshal\\w*|Unmarshal)|(reflect|internal/reflectlite)\\..*', REFLECTS],
  ['fmt\\.(Print|Scan|Fscan)\\w*|(os|os/exec|os/signal|syscall|internal/poll|log|testing)\\..*', IO],
  ['log/slog\\.(Logger\\.)?(Debug|Info|Warn|Error|Log)\\w*|io\\.(Copy\\w*|Read\\w+|WriteString)', IO],
  ['net\\.(Dial|Listen|Lookup|Resolve[A-Z])\\w*|net/http\\.(Client\\..*|Get|Head|Post\\w*)', IO],
  ['encoding/(json|xml|gob)\\.(Encoder\\.Encode|Decoder\\.Decode)\\w*', IO],
  ['runtime(/\\w+)?\\..*', SCHEDULES],
];
