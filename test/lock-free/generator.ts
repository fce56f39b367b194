// Random concurrent programs that are free of data races, and whose every method is one indivisible step. Many of
// them break if a reader loses its lock, so the rules have to tell which.

const METHODS = 5;

/** Each theme is about one field: what stores to it, and which methods read it. */
const THEMES = [
  {
    stores: [
      't.n = arg',
      't.n++',
      't.n = t.other + arg',
      't.setN(arg)',
      'for i := 0; i < arg%3; i++ {\nt.n++\nSTEP\n}',
    ],
    readers: [
      'return t.n',
      'return t.n',
      'n := t.n\nSTEP\nreturn n + t.fixed',
      'n := t.n\nSTEP\nreturn n*10 + t.other',
      'for range [2]int{} {\narg = arg*10 + t.n\nSTEP\n}\nreturn arg',
    ],
  },
  {
    stores: ['t.m[arg%2] = arg', 'delete(t.m, arg%2)', 't.m[arg%2] = t.m[1-arg%2] + arg', 't.m[0] = r + 1'],
    readers: [
      'return t.m[arg%2]',
      'DOUBLE CHECK',
      'key := arg % 2\nSTEP\nn := t.m[key]\nSTEP\nreturn n',
      'n := t.m[0]\nSTEP\nreturn n*10 + t.m[1]',
      'STEP\nn, ok := t.m[arg%2]\nSTEP\nif !ok {\nn = arg + int(t.users.Load())\nSTEP\nt.m[arg%2] = n\n}\nreturn n',
      'if n, ok := t.m[arg%2]; ok {\nreturn n\n}\nSTEP\nt.m[arg%2] = arg\nreturn -arg',
    ],
  },
  {
    stores: [
      't.p = &ENTRY{size: arg}',
      '{\ne := &ENTRY{}\ne.size = arg\nSTEP\nt.p = e\n}',
      '{\ne := &ENTRY{}\nt.p = e\nSTEP\ne.size = arg\n}',
      '{\ne := &ENTRY{}\nt.p = e\nSTEP\ne.size = arg + r\n}',
      't.p = nil',
    ],
    // The caller reads the entry after the section, as one does with a getter's result.
    readers: ['POINTER', 'POINTER', 'e := t.p\nSTEP\nif e == nil {\nreturn 0\n}\nreturn e.size'],
  },
  {
    stores: [
      'if !t.ready {\nt.value = arg\nSTEP\nt.ready = true\n}',
      'if !t.ready {\nt.ready = true\nSTEP\nt.value = arg\n}',
      'if t.ready {\nreturn r\n}\nt.value = arg',
      'if !t.ready {\nt.value, t.ready = arg, true\n}',
      't.ready = arg > 2',
    ],
    readers: [
      'if !t.ready {\nt.value = arg\nSTEP\nt.ready = true\n}\nSTEP\nreturn t.value',
      'if !t.ready {\nreturn -1\n}\nSTEP\nreturn t.value',
    ],
  },
];

const GET_OR_CREATE = 'if n, ok = t.m[arg%2]; !ok {\nn = arg + int(t.users.Load())\nSTEP\nt.m[arg%2] = n\n}\nreturn n';
const GUARDED = ['t.other = arg', 'r += t.other', 'r += t.fixed'];
/** A section has at most one, or the original would not be indivisible either. */
const SIGNALS = ['r += int(t.users.Load())', 'if t.users.Load() > 0 {\nreturn -1\n}', 'r += int(t.users.Add(1))'];

function generateProgram(name, index, random) {
  const pick = (list) => list[Math.floor(random() * list.length)];
  const { stores, readers } = THEMES[index % THEMES.length];
  // The first program of each theme has a plain getter and plain writers, so that each kind of patch is run.
  const isTame = index < THEMES.length;
  const isShared = random() < 0.5;
  const section = (code, lock = 'Lock') => {
    const unlock = `t.mu.${lock.replace('Lock', 'Unlock')}()`;
    if (random() < 0.6) return `t.mu.${lock}()\ndefer ${unlock}\n${code}`;
    return `t.mu.${lock}()\n${code.replace(/return (.*)/g, `result := $1\n${unlock}\nreturn result`)}`;
  };

  const writer = () => {
    const statements = [pick(stores)];
    const add = (statement) => statements.splice(Math.floor(random() * (statements.length + 1)), 0, statement);
    if (!isTame && random() < 0.25) add(pick(stores));
    if (random() < 0.5) add(pick(GUARDED));
    if (!isTame && random() < 0.35) add(pick(SIGNALS));
    return `r := 0\n${section(`${statements.join('\nSTEP\n')}\nSTEP\nreturn r`)}`;
  };
  const reader = (code) => {
    if (code === 'DOUBLE CHECK')
      return `t.mu.Lock()\nn, ok := t.m[arg%2]\nt.mu.Unlock()\nSTEP\nif ok {\nreturn n\n}\n${section(GET_OR_CREATE)}`;
    if (code === 'POINTER') return 'if e := t.current(); e != nil {\nreturn e.size\n}\nreturn 0';
    return section(code, isShared && !/t\.\S+ = /.test(code) ? 'RLock' : 'Lock');
  };
  const methods = [
    writer(),
    writer(),
    reader(isTame ? readers[0] : pick(readers)),
    reader(isTame ? readers[0] : pick(readers)),
    'return int(t.users.Add(int32(arg % 2)))',
  ];

  const declarations = [
    'type ENTRY struct{ size int }',
    `type ${name} struct {\nusers atomic.Int32\nmu sync.${isShared ? 'RW' : ''}Mutex\nn int\nother int\nfixed int\n` +
      'ready bool\nvalue int\np *ENTRY\nm map[int]int\n}',
    ...methods.map((code, i) => `func (t *${name}) method${i}(arg int) int {\n${code}\n}`),
    ...(methods.join().includes('setN') ? [`func (t *${name}) setN(n int) {\nt.n = n\nSTEP\n}`] : []),
    ...(methods.join().includes('current')
      ? [`func (t *${name}) current() *ENTRY {\n${section('return t.p')}\n}`]
      : []),
    `func new${name}() func(method, arg int) int {\nt := &${name}{fixed: 7, m: map[int]int{}}\n` +
      `all := []func(int) int{${methods.map((_, i) => `t.method${i}`).join(', ')}}\n` +
      'return func(method, arg int) int { return all[method](arg) }\n}',
  ];
  return declarations
    .join('\n\n')
    .replaceAll('ENTRY', `${name}Entry`)
    .replace(/STEP/g, () => `step(${pick([0, 1, 1, 2, 4])})`);
}

/** The programs call `step`, which is empty while they are analysed and yields while they run. */
export function generatePackage(count, random) {
  const names = Array.from({ length: count }, (_, i) => `program${i}`);
  return `package programs

import (
"sync"
"sync/atomic"
)

const Methods = ${METHODS}

var Programs = []func() func(method, arg int) int{${names.map((name) => `new${name}`).join(', ')}}

${names.map((name, index) => generateProgram(name, index, random)).join('\n\n')}
`;
}
