import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, jest, test } from '@jest/globals';
import { withGoStyleFlags } from '../../src/cli/go-flags.js';
import { buildProgram } from '../../src/cli/program.js';
import { ProgressDisplay } from '../../src/cli/progress.js';
import { PACKAGE_ROOT } from '../../src/support/package-root.js';
import { VERSION } from '../../src/support/version.js';
import { tree } from '../support/go-tree.js';
import { gocc } from './gocc.js';

const ON_A_DIRECTORY = ['analyze', 'optimize', 'patch', 'revert'];

test('--version loads neither the parser nor the App', async () => {
  const cwd = tree({
    'register.mjs': "import { register } from 'node:module'; register('./hooks.mjs', import.meta.url);",
    'hooks.mjs': `import { writeSync } from 'node:fs';
      export function load(url, context, next) { writeSync(2, url + '\\n'); return next(url, context); }`,
  });
  const { stdout, stderr } = await gocc(cwd, ['--version'], { env: { NODE_OPTIONS: '--import=./register.mjs' } });
  expect(stdout).toBe(`${VERSION}\n`);
  expect([...new Set(stderr.match(/(?<=node_modules\/)[^/]+/g))]).toEqual(['commander']);
  expect(stderr).not.toMatch(/\/dist\/(src\/(go|analysis|github)|workers)\//);
});

test.each([undefined, ...buildProgram().commands.map((command) => command.name())])(
  'the help of %s has examples',
  async (name) => {
    const { stdout, exitCode } = await gocc('.', [...(name ? [name] : []), '--help']);
    expect(exitCode).toBe(0);
    expect(stdout).toMatch(/Examples:\n.*\n.*gocc /);
  },
);

test.each([
  [[], /Usage: gocc/],
  [['analyse'], /Did you mean analyze/],
  [['analyze', '--formt', 'json'], /Did you mean --format/],
  [['analyze', '--format', 'markdown'], /text, json, sarif/],
  [['analyze', './a/...', './b/...'], /takes one directory, not 2/],
  [['patch', '--strategy', 'fast'], /auto, stdlib, .*portable/],
  [['analyze', '--assume', 'nowait'], /clock, private, no-wait/],
  [['optimize', '--cpu', '1,x'], /as in 1,2,4/],
  [['optimize', '--budget', 'soon'], /as in 90, 90s or 5m/],
  [['optimize', '--threshold', '101'], /from 0 to 100/],
])('%j is bad usage', async (args, message) => {
  expect(await gocc('.', args)).toMatchObject({ exitCode: 2, stdout: '', stderr: expect.stringMatching(message) });
});

test("Go's single-dash flags are taken, but not out of a value", () => {
  const converted = withGoStyleFlags(
    ['optimize', '-tags=a', '-bench', '-cpu', '-write', '-h', '--', '-tests'],
    buildProgram(),
  );
  expect(converted).toEqual(['optimize', '--tags=a', '--bench', '-cpu', '--write', '-h', '--', '-tests']);
});

describe('the manual', () => {
  const manual = readFileSync(join(PACKAGE_ROOT, 'docs', 'cli.md'), 'utf8');

  test('lists each flag with the commands that take it', () => {
    const documented = [...manual.matchAll(/^\| `(--[\w-]+)` \| ([^|]+) \|/gm)].flatMap(([, flag, names]) =>
      names.split(', ').map((name) => `${name} ${flag}`),
    );
    const real = buildProgram()
      .commands.filter((command) => ON_A_DIRECTORY.includes(command.name()))
      .flatMap((command) => command.options.map((option) => `${command.name()} ${option.long}`));
    expect(documented.sort()).toEqual(real.sort());
  });

  test('names every command', () => {
    for (const command of buildProgram().commands) expect(manual).toMatch(new RegExp(`\`(gocc )?${command.name()}\\b`));
  });
});

describe('progress', () => {
  function shown(stream, events) {
    jest.useFakeTimers();
    let text = '';
    const display = new ProgressDisplay({ ...stream, write: (chunk) => (text += chunk) });
    for (const [delay, stage, detail] of events) {
      jest.advanceTimersByTime(delay);
      display.update({ stage, detail, done: 1, total: 4 });
    }
    display.clear();
    jest.useRealTimers();
    return text;
  }

  test('in a log is a line for each stage, and one more now and then', () => {
    const events = [
      [0, 'load', 'a'],
      [1000, 'verify', 'b'],
      [500, 'verify', 'c'],
      [60_000, 'verify', 'd'],
      [0, 'measure', 'e\x1b'],
    ];
    expect(shown({}, events)).toBe('[0:01] verify 1/4: b\n[1:01] verify 1/4: d\n[1:01] measure 1/4: e\\u001b\n');
  });

  test('in a terminal is one line that fits, and is cleared', () => {
    expect(shown({ isTTY: true, columns: 25 }, [[1000, 'load', '名前'.repeat(40)]])).toBe(
      '\r\x1b[2K[0:01] load 1/4: 名前名\r\x1b[2K',
    );
  });
});
