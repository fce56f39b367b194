import { expect, test } from '@jest/globals';
import { contentsOf, go, unformattedFiles, writeTree } from '../support/go-tree.js';
import { patchAll, revertAll } from '../support/patching.js';
import { BODY, moduleWith, RUNTIME } from './sample.js';

const OPTILIB = `"${RUNTIME}"`;
const group = (...lines: string[]) => `import (\n${lines.map((line) => (line ? `\t${line}\n` : '\n')).join('')})`;
const ERRORS = '_ "errors"';
const UNSAFE = '_ "unsafe"';
const OTHER = '_ "example.com/a"';
const OWN = '_ "example.com/m/util"';
const STILL_USED = '\nvar _ sync.Once\n';

// The imports before, the imports after, and further code.
const CASES: Record<string, [string, string, string?]> = {
  alone: ['import "sync"', `import ${OPTILIB}`],
  aloneAndStillUsed: ['import "sync" // locks', `import "sync" // locks\nimport ${OPTILIB}`, STILL_USED],
  groupOfOne: [group('"sync"'), group(OPTILIB)],
  groupOfOneStillUsed: [group('"sync"'), group('"sync"', '', OPTILIB), STILL_USED],
  amongStandard: [group(ERRORS, '"sync"', UNSAFE), group(ERRORS, UNSAFE, '', OPTILIB)],
  withOthers: [group('"sync"', '', OTHER), group(OTHER, OPTILIB)],
  withOwn: [group(ERRORS, '"sync"', '', OTHER, '', OWN), group(ERRORS, '', OTHER, '', OPTILIB, OWN)],
  allInOneRun: [group(ERRORS, OTHER, '"sync"'), group(ERRORS, OTHER, OPTILIB)],
  commentedRun: [
    group(ERRORS, '"sync"', '', '// Registers.', OWN),
    group(ERRORS, '', '// Registers.', OWN, '', OPTILIB),
  ],
  commentedSync: [group(ERRORS, '"sync" // locks'), group(ERRORS, `${OPTILIB} // locks`)],
  severalDeclarations: [`import ${ERRORS}\nimport "sync"`, `import ${ERRORS}\nimport ${OPTILIB}`],
  localCalledSync: [
    'import "sync"',
    `import ${OPTILIB}`,
    '\nfunc size(sync store2) int { return sync.Size }\n\ntype store2 struct{ Size int }\n',
  ],
  syncOnlyInAComment: ['import "sync"', `import ${OPTILIB}`, '\n// Not a sync.Once.\nconst text = "sync.Once"\n'],
  nameTakenByAnImport: [
    group('optilib "errors"', '"sync"'),
    group('optilib "errors"', '', `optilib2 ${OPTILIB}`),
    '\nvar _ = optilib.New\n',
  ],
  nameTakenInAnotherFile: ['import "sync"', `import optilib2 ${OPTILIB}`],
};

test('imports are placed as goimports would place them, and revert puts them back', async () => {
  const files = Object.entries(CASES).map(([name, [before, , more]]) => [
    `${name}/store.go`,
    `package p\n\n${before}\n\n${BODY}${more ?? ''}`,
  ]);
  const dir = moduleWith({
    ...Object.fromEntries(files),
    'go.mod': 'module example.com/m\n\ngo 1.19\n\nrequire example.com/a v0.0.0\n\nreplace example.com/a => ./_a\n',
    '_a/go.mod': 'module example.com/a\n',
    '_a/a.go': 'package a\n',
    'util/util.go': 'package util\n',
    'nameTakenInAnotherFile/other_windows.go': 'package p\n\nfunc optilib() {}\n',
  });
  const original = contentsOf(dir);
  expect(await unformattedFiles(dir)).toEqual([]);

  await patchAll(dir, 'portable');
  const patched = contentsOf(dir);
  const importsIn = (name: string) => /^package p\n\n(.*?)\n\ntype store /s.exec(patched[`${name}/store.go`])[1];
  expect(Object.keys(CASES).map((name) => [name, importsIn(name)])).toEqual(
    Object.entries(CASES).map(([name, [, after]]) => [name, after]),
  );
  await go(dir, ['build', './...']);
  expect(await unformattedFiles(dir)).toEqual([]);

  await revertAll(dir);
  expect(contentsOf(dir)).toEqual(original);
});

test('unsorted imports, a remark after the package clause and a misleading path survive a patch and its revert', async () => {
  const withImports = (imports: string, more = '') => `package p\n\n${imports}\n\n${BODY}${more}`;
  const [types, methods] = BODY.split(/\n(?=func)/);
  const dir = moduleWith({
    'first/a.go': withImports(group('"sync"', ERRORS, OWN)),
    'stillUsed/a.go': withImports(group(ERRORS, '_ "time"', '"sync"'), STILL_USED),
    'remark/a.go': `package p\n\nimport "sync"\n\n${types}`,
    'remark/b.go': `package p // the clause\n// A remark.\n\n${methods.replace('\ts.mu.RLock()', '\tif s.n > 0 {\n\t\ts.mu.RLock()\n\t} else {\n\t\ts.mu.RLock()\n\t}')}`,
    'util/util.go': 'package util\n',
    'go-sync/mode.go': 'package sync\n\nconst Full = 1\n',
  });
  const original = contentsOf(dir);
  const misleading = withImports(group('std "sync"', '', '"example.com/m/go-sync"'), '\nconst full = sync.Full\n');
  writeTree(dir, { 'misleading/a.go': misleading.replace('sync.RWMutex', 'std.RWMutex') });

  await patchAll(dir, 'portable');
  expect(contentsOf(dir)['remark/b.go']).toContain('// A remark.\n\nimport ');
  await go(dir, ['build', './...']);
  await revertAll(dir);
  expect(contentsOf(dir)).toMatchObject(original);
  await go(dir, ['build', './...']);
});

test('renamed, dot, one-line and cgo imports still compile after a patch and after its revert', async () => {
  const dir = moduleWith({
    'renamed/a.go': `package p\n\nimport locks "sync"\n\n${BODY.replace('sync.', 'locks.')}\nvar sync = 1\n`,
    'dot/a.go': `package p\n\nimport . "sync"\n\n${BODY.replace('sync.', '')}`,
    'dotused/a.go': `package p\n\nimport . "sync"\n\n${BODY.replace('sync.', '')}\nvar _ Once\n`,
    'oneline/a.go': `package p; import ("errors"; "sync"); var _ = errors.New\n${BODY}`,
    'sameline/a.go': `package p\nimport ("errors"\n"sync")\nvar _ = errors.New\n${BODY}`,
    'cgo/a.go': `package p\n\nimport "sync"\n\n// #define ONE 1\nimport (\n\t"C"\n)\n\n${BODY}\nvar _, _ = C.ONE, sync.NewCond\n`,
    'cgo/b.go': 'package p\n',
  });
  const { changes } = await patchAll(dir, 'portable');
  expect(changes.filter(({ file }) => file.endsWith('/a.go'))).toHaveLength(6);
  expect(contentsOf(dir)['cgo/a.go']).toContain('// #define ONE 1\nimport (\n\t"C"\n)\n');
  await go(dir, ['build', './...']);

  await revertAll(dir);
  expect(Object.values(contentsOf(dir)).join('')).not.toContain('optilib');
  await go(dir, ['build', './...']);
});
