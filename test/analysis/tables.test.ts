// GOCC_UPDATE=1 writes the generated part of docs/reasons.md anew.

import { cpSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { beforeAll, expect, test } from '@jest/globals';
import { REASONS } from '../../src/analysis/reasons.js';
import { loadParser, parseGo } from '../../src/go/parse.js';
import { analyze } from '../../src/strategies/analyze.js';
import { ALL_REASONS, STRATEGIES } from '../../src/strategies/list.js';
import { RUNTIME_IMPORTS } from '../../src/strategies/shared/optilib.js';
import { PACKAGE_ROOT } from '../../src/support/package-root.js';
import { fixturePath, tree } from '../support/go-tree.js';

const LIBRARY = ['container/list', 'fmt', 'log', 'os', 'reflect', 'sync', 'sync/atomic', 'time', 'unsafe'];

/** Adds a package clause and imports to each file of an example. */
function filesOf(id: string, example: string): [string, string][] {
  const parts = `-- example.go --\n${example}\n`.split(/^-- (.*) --\n/m).slice(1);
  const module = /^module (.*)/m.exec(example)?.[1] ?? 'example.com/reasons';
  return parts.flatMap((name, index) => {
    const text = parts[index + 1];
    if (index % 2 === 1 || text.trim() === '') return [];
    if (!name.endsWith('.go')) return [[`${id}/${name}`, text]];
    const header = /^\/\/(go:build| Code generated).*\n\n/.exec(text)?.[0] ?? '';
    const imports = [...LIBRARY, `${module}/internal/optilib`]
      .filter((path) => new RegExp(`\\b${basename(path)}\\.`).test(text))
      .map((path) => `import "${path}"\n`);
    const clause = `package ${dirname(name) === '.' ? 'example' : basename(dirname(name))}\n\n`;
    return [[`${id}/${name}`, `${header}${clause}${imports.join('')}\n${text.slice(header.length)}`]];
  });
}

let analysis;
beforeAll(async () => {
  const files = Object.entries(ALL_REASONS).flatMap(([id, { example }]) => filesOf(id, example));
  const dir = tree({ 'go.mod': 'module example.com/reasons\n\ngo 1.21\n', ...Object.fromEntries(files) });
  cpSync(fixturePath('runtime/release-1/internal'), join(dir, 'internal'), { recursive: true });
  analysis = await analyze(dir);
});

test.each(Object.keys(ALL_REASONS))('the example of %s gets that reason', (id) => {
  const isHere = ({ file }) => file.startsWith(`${id}/`);
  const verdicts = analysis.sections.filter(isHere).flatMap(({ strategies }) => Object.values(strategies));
  expect([...verdicts, ...analysis.problems.filter(isHere)].map(({ reason }) => reason)).toContain(id);
});

test('the manual follows from the reasons', () => {
  const reasons = Object.entries(ALL_REASONS).map(([id, { message, remedy, example }]) => {
    const owners = STRATEGIES.filter((strategy) => id in strategy.reasons).map((strategy) => `\`${strategy.id}\``);
    const only = id in REASONS ? '' : ` Only for ${owners.join(' and ')}.`;
    return `### ${id}\n\n${message[0].toUpperCase()}${message.slice(1)}.${only}\n\n\`\`\`go\n${example}\n\`\`\`\n\n${remedy}\n`;
  });
  const path = join(PACKAGE_ROOT, 'docs/reasons.md');
  const page = readFileSync(path, 'utf8');
  const wanted = `${page.split('\n## Reasons\n')[0]}\n## Reasons\n\n${reasons.join('\n')}`;
  if (process.env.GOCC_UPDATE) writeFileSync(path, wanted);
  expect(readFileSync(path, 'utf8')).toBe(wanted);
});

test('the analysis knows what the runtime imports', async () => {
  await loadParser();
  const dir = join(PACKAGE_ROOT, 'native/optilib');
  const imports = readdirSync(dir)
    .filter((name) => name.endsWith('.go') && !name.endsWith('_test.go'))
    .flatMap((name) => parseGo(name, readFileSync(join(dir, name), 'utf8')).imports)
    .flatMap(({ specs }) => specs.map(({ path }) => path));
  expect([...new Set(imports)].sort()).toEqual(RUNTIME_IMPORTS);
});
