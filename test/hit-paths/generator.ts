// Random sections that write on some paths. Their statements reuse and hide a few names, assign parameters and
// results, and may panic, because those are the ways in which a copy can differ from its original.

import fc from 'fast-check';

const NAMES = ['a', 'b', 'x', 'n'];

export const PRELUDE = `
type getter interface{ get(int) int }
type plain struct{ base int }
type counting struct{ gets int }
func (p *plain) get(k int) int { return p.base + k }
func (c *counting) get(k int) int { c.gets++; return c.gets + k }

type State struct {
	m       map[int]int
	list    []int
	writes  int
	ready   bool
	through getter
}

func NewState(seed int) State {
	s := State{m: map[int]int{}, list: make([]int, seed%4), ready: seed%3 == 0}
	for k := 0; k < seed%5; k++ { s.m[k] = seed + k }
	s.through = &plain{seed}
	if seed%4 == 1 { s.through = &counting{} }
	return s
}

func (s *State) String() string { return fmt.Sprint(s.m, s.list, s.writes, s.ready, s.through) }

func (s *State) intern(k int) int {
	if v, ok := s.m[k]; ok { return v }
	s.m[k] = s.writes
	return -k
}

func (s *State) expires(k int) bool {
	if s.m[k]%3 != 1 { return false }
	delete(s.m, k)
	return true
}

func (s *State) prepare() {
	if !s.ready { s.ready = true; s.writes += 7 }
}
`;

class FunctionWriter {
  private readonly defers: boolean;
  private readonly named: boolean;

  constructor(private readonly random: () => number) {
    [this.defers, this.named] = [this.chance(0.5), this.chance(0.4)];
  }

  method(type: string): string {
    const outer = new Set(['k', 'x', ...(this.named ? ['n'] : [])]);
    const scopes = [outer];
    const before = this.chance(0.3) ? [this.declare(scopes)] : [];
    const section = this.statements(scopes, 0);
    // A tail with a `break` cannot be copied, so a hit has to skip the original.
    const loop = () => `for {\nk += ${this.variable(scopes)}\nbreak\n}`;
    const tail = this.defers ? [] : ['c.mu.Unlock()', this.pick([loop, loop, () => this.assign(scopes)])()];
    return [
      `func (c *${type}) Call(k, x int) ${this.named ? '(n int)' : 'int'} {`,
      ...before,
      'c.mu.Lock()',
      ...(this.defers ? ['defer c.mu.Unlock()'] : []),
      ...section,
      ...tail,
      this.defers ? `return ${this.value(scopes)}` : `return ${this.variable(scopes)}`,
      '}',
    ].join('\n');
  }

  private statements(scopes: Set<string>[], depth: number): string[] {
    return Array.from({ length: 1 + this.below(depth === 0 ? 4 : 2) }, () => this.statement(scopes, depth));
  }

  private block(outer: Set<string>[], depth: number): string {
    const scopes = [...outer, new Set<string>()];
    const body = this.chance(0.35) ? [this.write(scopes)] : this.statements(scopes, depth + 1);
    return [...body, ...(this.chance(0.45) ? [this.exit(scopes)] : [])].join('\n');
  }

  private statement(scopes: Set<string>[], depth: number): string {
    const block = (inner = scopes) => `{\n${this.block(inner, depth)}\n}`;
    const otherwise = (inner = scopes) => (this.chance(0.3) ? ` else ${block(inner)}` : '');
    const simple = [() => this.declare(scopes), () => this.assign(scopes), () => this.assign(scopes)];
    const lookup = () => {
      const [key, name] = [this.variable(scopes), this.pick(NAMES)];
      const inner = [...scopes, new Set([name])];
      const test = this.pick(['ok', '!ok', `ok && ${name} > 2`]);
      const use = (text: string) => text.replace('{\n', `{\nc.writes += 0 * ${name}\n`);
      const [yes, no] = [block(inner), block(inner)];
      return `if ${name}, ok := c.m[${key}]; ${test} ${test === '!ok' ? `${use(yes)} else ${no}` : `${yes} else ${use(no)}`}`;
    };
    const compound = [
      () => `if ${this.condition(scopes)} ${block()}${otherwise()}`,
      () => `if ${this.condition(scopes)} ${block()}${otherwise()}`,
      lookup,
      () =>
        `for i := 0; i < len(c.list); i++ {\nif i == ${this.variable(scopes)} {\n${this.pick([() => 'break', () => 'continue', () => this.exit(scopes)])()}\n}\n${this.assign(scopes)}\n}`,
      () =>
        `switch ${this.variable(scopes)} % 3 {\ncase 0:\n${this.block(scopes, depth)}\n${this.pick(['case 1:', 'default:'])}\n${this.block(scopes, depth)}\n}`,
      () => 'c.prepare()',
    ];
    return this.pick(depth < 2 ? [...simple, ...compound] : simple)();
  }

  /** Each variable is read somewhere, though perhaps only on a path that writes. */
  private declare(scopes: Set<string>[]): string {
    const [value, name] = [this.value(scopes), this.pick(NAMES)];
    const current = scopes.at(-1)!;
    if (current.has(name)) return `${name} = ${value}`;
    current.add(name);
    const declaration = this.chance(0.3) ? `var ${name} = ${value}` : `${name} := ${value}`;
    return `${declaration}\nif c.writes > 9 {\nc.writes -= ${name} % 2\n}`;
  }

  private assign(scopes: Set<string>[]): string {
    const name = this.variable(scopes);
    return this.pick([`${name}++`, `${name} += k`, `${name} = ${this.variable(scopes)} + 1`]);
  }

  private write(scopes: Set<string>[]): string {
    return this.pick([`c.writes += ${this.variable(scopes)}`, `c.m[k] = ${this.variable(scopes)}`]);
  }

  private exit(scopes: Set<string>[]): string {
    if (!this.defers) return `c.mu.Unlock()\nreturn ${this.variable(scopes)}`;
    const isVisible = this.named && scopes.slice(1).every((scope) => !scope.has('n'));
    return isVisible && this.chance(0.5) ? 'return' : `return ${this.value(scopes)}`;
  }

  private condition(scopes: Set<string>[], depth = 0): string {
    const atoms = [
      `${this.variable(scopes)} < 3`,
      'c.ready',
      '!c.ready',
      `c.m[k] == ${this.variable(scopes)}`,
      'c.expires(k)',
      '(plain{k} == plain{2})',
    ];
    if (depth > 0 || this.chance(0.6)) return this.pick(atoms);
    return `${this.condition(scopes, 1)} ${this.pick(['&&', '||'])} !(${this.condition(scopes, 1)})`;
  }

  private value(scopes: Set<string>[]): string {
    const name = this.variable(scopes);
    const values = [`${name} + c.writes`, `c.m[${name}]`, 'len(c.m)', `c.intern(${name})`, `c.through.get(${name})`];
    return this.pick(this.defers ? [...values, `c.list[${name}]`] : values);
  }

  private variable(scopes: Set<string>[]): string {
    return this.pick(scopes.flatMap((scope) => [...scope]));
  }

  private pick<T>(items: T[]): T {
    return items[this.below(items.length)]!;
  }

  private below(limit: number): number {
    return Math.floor(this.random() * limit);
  }

  private chance(probability: number): boolean {
    return this.random() < probability;
  }
}

/** A package with `count` types, each with its own mutex and one method, and a list of their constructors. */
export function generatePackage(name: string, seed: number, count: number): string {
  const numbers = fc.sample(fc.noBias(fc.nat(0xffff)), { seed, numRuns: count * 400 });
  let next = 0;
  const random = () => numbers[next++ % numbers.length]! / 0x10000;
  const types = Array.from({ length: count }, (_, index) => `t${index}`);
  const methods = types.map(
    (type) => `type ${type} struct {\nmu sync.Mutex\nState\n}\n\n${new FunctionWriter(random).method(type)}`,
  );
  return `package ${name}

import (
	"fmt"
	"sync"
)
${PRELUDE}
${methods.join('\n\n')}

var Makers = []func(int) (func(int, int) int, func() string){
${types.map((type) => `func(seed int) (func(int, int) int, func() string) {\nc := &${type}{State: NewState(seed)}\nreturn c.Call, func() string {\nc.mu.Lock()\ndefer c.mu.Unlock()\nc.writes += 0\nreturn c.String()\n}\n},`).join('\n')}
}
`;
}
