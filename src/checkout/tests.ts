// Lists a package's tests from its source. The binary's own list would be empty whenever TestMain exits early.

import { selects } from '../run/patterns.js';
import { goFlag } from '../run/toolchain.js';
import type { Package, Project } from './project.js';
import { withSyntax } from './syntax.js';

export interface TestFunction {
  name: string;
  source: string;
}

const TEST_NAME = /^(Test|Fuzz|Example)(?!\p{Ll})/u;
const EXPECTED_OUTPUT = /(\/\/|\/\*)\s*(unordered )?output:/i;

/** The tests, fuzz tests and examples that `go test` runs. */
export async function listTests({ copy, runner }: Project, { testFiles }: Package): Promise<TestFunction[]> {
  const tests: TestFunction[] = [];
  for (const file of testFiles) {
    const text = (await copy.original(file)) ?? '';
    const functions = await withSyntax(file, text, ({ decls }) =>
      decls.flatMap((decl) =>
        decl.kind === 'funcDecl' && !decl.receiver
          ? { name: decl.name.name, source: text.slice(decl.start, decl.end) }
          : [],
      ),
    );
    tests.push(...(functions ?? functionsByLayout(text)).filter(isRun));
  }
  const pattern = goFlag(runner.toolchain, 'run') ?? '';
  return [...new Map(tests.map((test) => [test.name, test])).values()].filter(({ name }) => selects(pattern, name));
}

/** For syntax that is newer than gocc's parser. */
function functionsByLayout(text: string): TestFunction[] {
  return text.split(/^(?=func )/m).map((source) => ({ name: /^func ([^\s(]+)\(/.exec(source)?.[1] ?? '', source }));
}

function isRun({ name, source }: TestFunction): boolean {
  const isTest = TEST_NAME.test(name) && !(name === 'TestMain' && /^[^)]*\bM\s*\)/.test(source));
  return isTest && (!name.startsWith('Example') || EXPECTED_OUTPUT.test(source));
}
