// The second thread runs built code, so this test does too.
const built = (path: string) => import(new URL(`../../dist/src/go/${path}.js`, import.meta.url).href);
const { loadParser, parseGo } = await built('parse');
const { lowerDeclarations } = await built('parser/lower');
const { ReadAhead } = await built('parser/read-ahead');

const HEADER = 'package p\n';
const BROKEN = 7;
const files = Array.from({ length: 40 }, (_, i) => ({
  text:
    i === BROKEN ? `${HEADER}func (` : `${HEADER}type T${i} struct{ n [${i}]int }\nfunc (t *T${i}) F() { t.n[0]++ }\n`,
  headerEnd: HEADER.length,
}));

beforeAll(() => loadParser());

test('files that the second thread parsed come in order, with the trees of an ordinary parse', async () => {
  const ahead = new ReadAhead(files);
  try {
    await new Promise((resolve) => ahead.worker.once('exit', resolve));
    for (const [i, { text }] of files.entries()) {
      const flat = ahead.next();
      if (i === BROKEN) expect(flat).toBeUndefined();
      else expect(lowerDeclarations(text, flat)).toEqual(parseGo('p.go', text).decls);
    }
  } finally {
    await ahead.close();
  }
});

test('a file that a dead thread took is left to the caller, and the others are still right', async () => {
  const ahead = new ReadAhead(files);
  try {
    await ahead.worker.terminate();
    Atomics.store(ahead.taken, 0, 1);
    expect(ahead.next()).toBeUndefined();
    for (const [i, { text }] of [...files.entries()].slice(1)) {
      const flat = ahead.next();
      if (i !== BROKEN) expect(lowerDeclarations(text, flat)).toEqual(parseGo('p.go', text).decls);
    }
  } finally {
    await ahead.close();
  }
});
