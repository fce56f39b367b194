const inFunction = (body) =>
  `package p\nimport "sync"\nvar mu sync.Mutex\ntype T struct{ t *T }\nfunc (t *T) m() *T { return t }\nfunc g(a int) int { return a }\nfunc f(a int, t *T) {\nmu.Lock()\ndefer mu.Unlock()\n${body}\n}\n`;
const around = (open, inner, close, times) => open.repeat(times) + inner + close.repeat(times);

/** Files that nest in each way that Go allows, with how many levels one repetition counts for. */
export const NESTINGS: [string, number, (times: number) => string][] = [
  ['parentheses', 2, (n) => inFunction(`_ = ${around('(', 'a', ')', n)}`)],
  ['calls', 2, (n) => inFunction(`_ = ${around('g(', 'a', ')', n)}`)],
  ['unary operators', 2, (n) => inFunction(`_ = ${'^'.repeat(n)}a`)],
  ['subtractions', 2, (n) => inFunction(`_ = a${' - a'.repeat(n)}`)],
  ['selectors', 2, (n) => inFunction(`_ = t${'.t'.repeat(n)}`)],
  ['method calls', 4, (n) => inFunction(`t${'.m()'.repeat(n)}`)],
  ['literals', 4, (n) => inFunction(`_ = ${around('&T{', 'nil', '}', n)}`)],
  ['slice types', 2, (n) => inFunction(`var _ ${'[]'.repeat(n)}int`)],
  ['struct types', 3, (n) => inFunction(`var _ ${around('struct{ f ', 'int', '}', n)}`)],
  ['interface types', 2, (n) => inFunction(`var _ ${around('interface{ m() ', 'int', '}', n)}`)],
  ['function types', 3, (n) => inFunction(`var _ ${around('func(', 'int', ')', n)}`)],
  ['blocks', 1, (n) => inFunction(around('{', 'a++', '}', n))],
  ['else-if branches', 1, (n) => inFunction(`if a == 0 {}${' else if a == 1 { a++ }'.repeat(n)}`)],
  ['loops', 2, (n) => inFunction(around('for a > 0 {', '', '}', n))],
  ['switches', 2, (n) => inFunction(around('switch { default:', 'a++', '}', n))],
  ['labels', 1, (n) => inFunction(`${'_:\n'.repeat(n)}a++`)],
  ['function literals', 5, (n) => inFunction(around('func() {', 'a++', '}()', n))],
];
