// Random Go functions with locks. Most are written to pair their locks, and then some operations are dropped or
// doubled. The generator's own idea of the lock's state is never used to judge a verdict.

export interface Generated {
  name: string;
  mode: 'Lock' | 'RLock';
  /** It moves slices between variables, where a flow-insensitive analysis is expected to miss some yeses. */
  aliases: boolean;
  lines: string[];
}

const PLAIN_WORK = ['n += s.read()', 'n += s.read()', 'n += s.read()', 'n++', 's.n++', 's.write()', 'pause()'];
const ALIASING_WORK = [
  'n += s.read()',
  'p[0]++',
  'q.cells[0]++',
  'bump(p)',
  'q.bump()',
  'func() { p[0]++ }()',
  'copy(p, []int{p[0] + 1})',
  '_ = append(p[:0], p[0]+1)',
  'p = make([]int, 1)',
  'q = &box{cells: p}',
  'q.cells = p',
  'p = q.cells',
  'p = same(p)',
  'p, q.cells = q.cells, p',
];
const LEAKS = [
  'p = s.cells',
  'q.cells = s.cells',
  'q = &s.box',
  'q.set(s.cells)',
  'func() { p = s.cells }()',
  's.share(p)',
  's.share(q.cells)',
];

/** A jump's target, with the state that the lock should be in there. */
interface Target {
  statement: () => string;
  held: boolean;
}

export function randomSource(seed: number): () => number {
  let state = seed >>> 0;
  return () => (state = (Math.imul(state, 1664525) + 1013904223) >>> 0) / 2 ** 32;
}

export function generateFunction(name: string, random: () => number): Generated {
  const chance = (p: number) => random() < p;
  const pick = <T>(items: T[]): T => items[Math.floor(random() * items.length)];
  const mode = chance(0.7) ? 'Lock' : 'RLock';
  const aliases = chance(0.4);
  const slipRate = chance(0.3) ? 0.15 : 0;
  const [lock, unlock] = mode === 'Lock' ? ['s.mu.Lock()', 's.mu.Unlock()'] : ['s.rw.RLock()', 's.rw.RUnlock()'];
  let labels = 0;

  const work = () => pick(aliases ? (chance(0.15) ? LEAKS : ALIASING_WORK) : PLAIN_WORK);
  function change(from: boolean, to: boolean): string[] {
    const right = from === to ? [] : [to ? lock : unlock];
    return chance(slipRate) ? pick([[], [lock], [unlock], [`defer ${unlock}`]]) : right;
  }

  /** Gives `body` a jump to a label, which is declared only if it is used. */
  function labelled(body: (jump: (keyword: string) => () => string) => string[]): { label: string[]; body: string[] } {
    const name = `l${++labels}`;
    const label: string[] = [];
    const jump = (keyword: string) => () => {
      label[0] = `${name}:`;
      return `${keyword} ${name}`;
    };
    return { body: body(jump), label };
  }

  function block(from: boolean, to: boolean, depth: number, targets: Target[]): string[] {
    const lines: string[] = [];
    let held = from;
    for (let left = 1 + Math.floor(random() * 3); left > 0; left--) {
      const next = chance(0.45) ? !held : held;
      lines.push(...statement(held, next, depth, targets));
      held = next;
    }
    return [...lines, ...change(held, to)];
  }

  function statement(from: boolean, to: boolean, depth: number, targets: Target[]): string[] {
    const inner = (start: boolean, end: boolean, more: Target[] = []) =>
      block(start, end, depth - 1, [...targets, ...more]);
    const maybe = (lines: string[]) => ['if flip() {', ...lines, '}', ...change(from, to)];
    const simple = () => [...change(from, to), work()];
    const jump = () => {
      const target = pick(targets);
      return target ? maybe([...change(from, target.held), target.statement()]) : simple();
    };
    const leaves = [
      simple,
      simple,
      simple,
      jump,
      jump,
      () => maybe([...change(from, false), pick(['return', 'return', 'panic(n)'])]),
      () => maybe([...change(from, true), ...deferredEnding()]),
    ];
    const compound = [
      () => ['if flip() {', ...inner(from, to), '} else {', ...inner(from, to), '}'],
      () => [`if ${from ? unlock : lock}; flip() {`, ...inner(!from, to), '} else {', ...inner(!from, to), '}'],
      () => {
        const between = chance(0.5);
        const [first, second] = [inner(from, from), inner(from, to)];
        const last = [...change(from, between), ...inner(between, to)];
        return [
          'switch {',
          'case flip():',
          ...first,
          'fallthrough',
          'case flip():',
          ...second,
          'default:',
          ...last,
          '}',
        ];
      },
      () => {
        const { label, body } = labelled((jumpBy) =>
          inner(
            from,
            from,
            ['break', 'continue'].map((keyword) => ({ statement: jumpBy(keyword), held: from })),
          ),
        );
        return [...label, 'for flip() {', ...body, '}', ...change(from, to)];
      },
      () => {
        const { label, body } = labelled((jumpBy) => inner(from, to, [{ statement: jumpBy('goto'), held: to }]));
        return [...body, ...label, work()];
      },
      () => {
        const { label, body } = labelled((jumpBy) => inner(from, to, [{ statement: jumpBy('goto'), held: from }]));
        return [...label, ...body];
      },
    ];
    return pick(depth > 0 && chance(0.6) ? compound : leaves)();
  }

  function deferredEnding(): string[] {
    const call = () => (chance(0.25) ? [pick(['defer s.write()', 'defer s.read()'])] : []);
    return [...call(), `defer ${unlock}`, ...call(), work(), 'return'];
  }

  const ending = pick([
    () => block(false, false, 2, []),
    () => block(false, false, 2, []),
    () => [...block(false, true, 2, []), ...deferredEnding()],
    () => [...block(false, false, 1, []), `defer ${unlock}`, ...change(false, true), work()],
  ]);
  const locals = ['n, p, q := 0, make([]int, 1), &box{cells: make([]int, 1)}', '_, _, _ = n, p, q'];
  return { name, mode, aliases, lines: [`func ${name}(s *store) {`, ...locals, ...ending(), '}', ''] };
}
