const inFunction = (body) =>
  `package p\ntype T struct{ t *T }\nfunc (t *T) m() *T { return t }\nfunc g(a int) int { return a }\nfunc f(a int, t *T) {\n${body}\n}\n`;
const around = (open, inner, close, times) => open.repeat(times) + inner + close.repeat(times);

/** Files that nest in each way that Go allows, with how many levels of our tree one repetition costs. */
export const NESTINGS: [string, number, (times: number) => string][] = [
  ['parentheses', 1, (n) => inFunction(`_ = ${around('(', 'a', ')', n)}`)],
  ['calls', 1, (n) => inFunction(`_ = ${around('g(', 'a', ')', n)}`)],
  ['unary operators', 1, (n) => inFunction(`_ = ${'^'.repeat(n)}a`)],
  ['subtractions', 1, (n) => inFunction(`_ = a${' - a'.repeat(n)}`)],
  ['selectors', 1, (n) => inFunction(`_ = t${'.t'.repeat(n)}`)],
  ['method calls', 2, (n) => inFunction(`t${'.m()'.repeat(n)}`)],
  ['literals', 2, (n) => inFunction(`_ = ${around('&T{', 'nil', '}', n)}`)],
  ['slice types', 1, (n) => inFunction(`var _ ${'[]'.repeat(n)}int`)],
  ['struct types', 2, (n) => inFunction(`var _ ${around('struct{ f ', 'int', '}', n)}`)],
  ['interface types', 2, (n) => inFunction(`var _ ${around('interface{ m() ', 'int', '}', n)}`)],
  ['function types', 2, (n) => inFunction(`var _ ${around('func(', 'int', ')', n)}`)],
  ['blocks', 1, (n) => inFunction(around('{', 'a++', '}', n))],
  ['else-if branches', 1, (n) => inFunction(`if a == 0 {}${' else if a == 1 { a++ }'.repeat(n)}`)],
  ['loops', 2, (n) => inFunction(around('for range t.t.m {', '', '}', n))],
  ['switches', 2, (n) => inFunction(around('switch { default:', 'a++', '}', n))],
  ['labels', 1, (n) => inFunction(`${'_:\n'.repeat(n)}a++`)],
  ['function literals', 4, (n) => inFunction(around('func() {', 'a++', '}()', n))],
];
