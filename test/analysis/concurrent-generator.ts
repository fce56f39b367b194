// Random Go types with a mutex, each with invariants that hold as long as its lock does its job. A type has one to
// three features. Each feature comes in forms that a strategy may patch, and in forms that it must leave alone.

interface Feature {
  fields: string;
  /** Statements that set up `s`. */
  setUp?: string;
  methods: string[];
  /** Go conditions that have to hold: in each round, in a writing round, and at the end. */
  reads: string[];
  writes?: string[];
  ends?: string[];
}

interface Tools {
  pick<T>(items: T[]): T;
  /** A method that is one section. In its body, `RETURN x` leaves with x. */
  writer(signature: string, body: string): string;
  reader(signature: string, body: string): string;
  /** Always under `Lock`. */
  exclusive(signature: string, body: string): string;
}

/** Ways to add one to `s.$seen`, each with what it needs. `$` makes a name unique, and `T` is the type. */
const HIDDEN_WRITES: [statement: string, declarations?: string][] = [
  ['s.$seen = drive.Slowly(s.$seen) + 1'],
  ['s.$note()', 'func (s *T) $note() { s.$seen++ }'],
  ['note := s.$note\nnote()', 'func (s *T) $note() { s.$seen++ }'],
  ['func() { s.$seen++ }()'],
  ['p := struct{ n *int }{&s.$seen}\nq := p\n*q.n++'],
  ['$add(&s.$seen)', 'func $add[N ~int](n *N) { *n++ }'],
  ['$noter(s).$note()', 'type $noter interface{ $note() }\nfunc (s *T) $note() { s.$seen++ }'],
  [
    'for p := range s.$each {\n*p++\n}',
    'type $yield func(*int) bool\nfunc (s *T) $each(yield $yield) { yield(&s.$seen) }',
  ],
  ['$call(func() { s.$seen++ })', 'func $call(f func()) { defer f() }'],
  ['for _, p := range map[int]*int{0: &s.$seen} {\n*p++\n}'],
];

const FEATURES: Record<string, (tools: Tools) => Feature> = {
  pair: ({ reader, writer }) => ({
    fields: '$debit, $credit int',
    methods: [
      reader('$balance() int', 'RETURN drive.Slowly(s.$debit) - s.$credit'),
      writer('$post() int', 's.$debit++\ns.$credit = drive.Slowly(s.$credit) + 1\nRETURN s.$debit - s.$credit'),
    ],
    reads: ['s.$balance() == 0'],
    writes: ['s.$post() == 0'],
  }),

  hiddenWrite: ({ pick, exclusive }) => {
    const [statement, declarations = ''] = pick(HIDDEN_WRITES);
    return {
      fields: '$value, $seen int',
      methods: [exclusive('$peek() int', `${statement}\nRETURN s.$value`), declarations],
      reads: ['s.$peek() == 0'],
      ends: ['s.$seen == drive.Reads'],
    };
  },

  getter: ({ pick, reader, writer }) => ({
    fields: '$level int64',
    methods: [
      reader('$get() int64', 'RETURN s.$level'),
      writer(
        '$raise() bool',
        pick([
          's.$level += 2\nRETURN true',
          's.$level = s.$level + 2\nRETURN true',
          's.$level++\ns.$level += int64(drive.Slowly(1))\nRETURN true',
          'for range 2 {\ns.$level += int64(drive.Slowly(1))\n}\nRETURN true',
        ]),
      ),
    ],
    reads: ['s.$get()%2 == 0'],
    writes: ['s.$raise()'],
    ends: ['s.$get() == 2*drive.Writes'],
  }),

  twoGetters: ({ reader, writer }) => ({
    fields: '$first, $second int64',
    methods: [
      reader('$getFirst() int64', 'RETURN s.$first'),
      reader('$getSecond() int64', 'RETURN s.$second'),
      writer('$advance() bool', 's.$first++\ns.$second += int64(drive.Slowly(1))\nRETURN true'),
    ],
    reads: ['s.$getFirst() <= s.$getSecond()'],
    writes: ['s.$advance()'],
  }),

  announced: ({ reader, writer }) => ({
    fields: '$version int64\n$coming atomic.Int64',
    methods: [
      reader('$current() int64', 'RETURN s.$version'),
      writer('$release() bool', 'next := s.$coming.Add(1)\ns.$version = int64(drive.Slowly(int(next)))\nRETURN true'),
    ],
    reads: ['s.$coming.Load() <= s.$current()'],
    writes: ['s.$release()'],
  }),

  getOrCreate: ({ pick, exclusive }) => {
    const [make, fill, insert] = ['cell := new(int)', '*cell = drive.Slowly(key)', 's.$cells[key] = cell'];
    const miss = [
      make,
      ...pick([
        [fill, insert],
        [fill, insert],
        [insert, fill],
      ]),
    ].join('\n');
    const [before, after] = pick([
      ['', ''],
      ['', ''],
      ['key++\n', 'key--\n'],
    ]);
    return {
      fields: '$cells map[int]*int\n$made int',
      setUp: 's.$cells = map[int]*int{}',
      methods: [
        exclusive(
          '$cell(key int) *int',
          `${before}${after}if cell, ok := s.$cells[key]; ok {\nRETURN cell\n}\ns.$made++\n${miss}\nRETURN cell`,
        ),
      ],
      reads: ['*s.$cell(round/8) == round/8', 's.$cell(round/8) == s.$cell(round/8)'],
      ends: ['s.$made == drive.Rounds/8'],
    };
  },

  lookup: ({ pick, reader, writer }) => ({
    fields: '$names map[int]int',
    setUp: 's.$names = make(map[int]int)',
    methods: [
      reader(
        '$find(key int) int',
        pick(['RETURN s.$names[key]', 'name, ok := s.$names[key]\nif !ok {\nRETURN 0\n}\nRETURN name']),
      ),
      writer(
        '$put(key int) bool',
        pick([
          's.$names[key] = 2\nRETURN true',
          's.$names[key] += 2\nRETURN true',
          'if s.$names[key] > 2 {\ndelete(s.$names, key)\nRETURN true\n}\ns.$names[key] = 4\nRETURN true',
          's.$names[key] = 1\ns.$names[key] = drive.Slowly(2)\nRETURN true',
        ]),
      ),
    ],
    reads: ['s.$find(round%3)%2 == 0'],
    writes: ['s.$put(round%3)'],
  }),

  lazy: ({ pick, exclusive }) => ({
    fields: '$table *[2]int\n$built int',
    methods: [
      exclusive(
        '$load(calls *int) *[2]int',
        `${pick(['', '', '*calls++\n'])}if s.$table == nil {\ns.$built++\n${pick([
          's.$table = &[2]int{1, drive.Slowly(1)}',
          's.$table = new([2]int)\ns.$table[1] = drive.Slowly(1)',
        ])}\n}\nRETURN s.$table`,
      ),
    ],
    reads: ['func() bool { calls := 0; return s.$load(&calls)[1] == 1 && calls <= 1 }()'],
    ends: ['s.$built == 1'],
  }),

  attempt: ({ pick, exclusive }) => ({
    fields: '$top int',
    methods: [
      exclusive(
        '$reach(mark int) int',
        `${pick(['mark++', 'p := &mark\n*p++', 'func() { mark++ }()'])}\nif s.$top < mark {\ns.$top = mark\n}\nRETURN mark`,
      ),
    ],
    reads: ['s.$reach(round) == round+1'],
    ends: ['s.$top == drive.Rounds'],
  }),

  shards: ({ reader, exclusive }) => ({
    fields: '$slots [drive.Workers][2]int',
    methods: [
      reader('$count(worker int) bool', 's.$slots[worker][0]++\ns.$slots[worker][1]++\nRETURN true'),
      exclusive('$skew() int', 'skew := 0\nfor _, slot := range s.$slots {\nskew += slot[0] - slot[1]\n}\nRETURN skew'),
    ],
    reads: ['s.$count(worker)', 's.$skew() == 0'],
  }),

  snapshot: ({ pick, reader, writer }) => ({
    fields: '$list []int',
    setUp: 's.$list = []int{0, 0}',
    methods: [
      reader('$copy() []int', pick(['RETURN append([]int(nil), s.$list...)', 'RETURN []int{s.$list[0], s.$list[1]}'])),
      writer('$shift() bool', 's.$list[0]++\ns.$list[1] += drive.Slowly(1)\nRETURN true'),
    ],
    reads: ['func(list []int) bool { return list[0] == list[1] }(s.$copy())'],
    writes: ['s.$shift()'],
  }),
};

/** A reader whose call of `note` writes only once `GUILTY_HOOK` has replaced `INNOCENT_HOOK`. */
const planted = ({ exclusive }: Tools): Feature => ({
  fields: '$value int64\nseen int',
  methods: [exclusive('$peek() int64', 's.note()\nRETURN s.$value')],
  reads: ['s.$peek() == 0'],
  ends: ['s.seen == 0 || s.seen == drive.Reads'],
});
export const INNOCENT_HOOK = 'package programs\n\nfunc (s *type0) note() {}\n';
export const GUILTY_HOOK = 'package programs\n\nfunc (s *type0) note() { s.seen++ }\n';

function toolsFor(isReadWrite: boolean, random: () => number): Tools {
  const pick = <T>(items: T[]): T => items[Math.floor(random() * items.length)];
  const section = (prefix: string) => (signature: string, body: string) => {
    const unlock = `s.mu.${prefix}Unlock()`;
    const result = signature.replace(/^[^)]*\) /, '');
    const lines = pick([true, false])
      ? `defer ${unlock}\n${body.replaceAll('RETURN', 'return')}`
      : body.replace(/RETURN (.*)/g, (_, value) =>
          /^\w+$/.test(value) ? `${unlock}\nreturn ${value}` : `var out ${result} = ${value}\n${unlock}\nreturn out`,
        );
    return `func (s *T) ${signature} {\ns.mu.${prefix}Lock()\n${lines}\n}`;
  };
  const reader = (signature: string, body: string) => section(isReadWrite ? pick(['R', 'R', '']) : '')(signature, body);
  return { pick, reader, writer: section(''), exclusive: section('') };
}

function typeSource(index: number, kinds: [string, (tools: Tools) => Feature][], random: () => number): string {
  const isReadWrite = kinds[0][0] !== 'planted' && random() < 0.5;
  const tools = toolsFor(isReadWrite, random);
  const features: Feature[] = kinds.map(([, make], i) =>
    JSON.parse(JSON.stringify(make(tools)).replace(/\$(\w+)/g, `$1${index}x${i}`)),
  );
  const all = (part: keyof Feature) => features.flatMap((feature) => feature[part] ?? []);
  const functions = (part: keyof Feature, parameters: string) =>
    all(part).map((condition) => `func(${parameters}) bool { return ${condition} },`);
  return [
    ...['type T struct {', `mu sync.${isReadWrite ? 'RW' : ''}Mutex`, ...all('fields'), '}'],
    ...all('methods'),
    ...[`func new${index}() *T {`, 's := new(T)', ...all('setUp'), 'return s', '}'],
    ...[`func program${index}(s *T) drive.Program {`, 'return drive.Program{'],
    `Name: "T (${kinds.map(([name]) => name).join(', ')})",`,
    ...['Reads: []drive.Step{', ...functions('reads', 'worker, round int'), '},'],
    ...['Writes: []drive.Step{', ...functions('writes', 'worker, round int'), '},'],
    ...['Ends: []func() bool{', ...functions('ends', ''), '},', '}', '}'],
  ]
    .join('\n')
    .replace(/\bT\b/g, `type${index}`);
}

function packageSource(types: string[]): string {
  const programs = types.map((_, index) => `program${index}(new${index}())`).join(', ');
  return [
    'package programs',
    'import (\n"sync"\n"sync/atomic"\n\n"example.com/concurrent/drive"\n)',
    'var _ atomic.Int64',
    `func Run() { drive.Run([]drive.Program{${programs}}) }`,
    ...types,
  ].join('\n\n');
}

/** Each feature is the first of as many types as any other. */
export function generatePrograms(count: number, random: () => number): string {
  const kinds = Object.entries(FEATURES);
  const others = () =>
    Array.from({ length: Math.floor(random() ** 2 * 3) }, () => kinds[Math.floor(random() * kinds.length)]);
  return packageSource(
    Array.from({ length: count }, (_, index) => typeSource(index, [kinds[index % kinds.length], ...others()], random)),
  );
}

export function plantedProgram(random: () => number): string {
  return packageSource([typeSource(0, [['planted', planted]], random)]);
}
