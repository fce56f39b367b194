// Stands in for the minutes that a benchmark takes, and for nothing else: it reads the real checkout, and its diff
// is one that git has to apply.

import { once } from 'node:events';
import { readdir, readFile } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { createTwoFilesPatch } from 'diff';
import { downloadModules } from '../../src/checkout/download.js';
import { upgradeResult } from '../../src/optimize/stored-result.js';
import { ranked, result, row, section } from '../report/results.js';

export const LOCKED = 'cache/lru.go';
export const SOURCE = 'package cache\n\nimport "sync"\n\ntype Cache struct {\n\tmu sync.RWMutex\n}\n';
export const MUTEX = 'example.com/m/cache.Cache.mu';
export const GAIN = row('BenchmarkLen', 2, 5.9, { mutexes: [MUTEX], role: 'target', label: 'faster' });
export const NO_GAIN = {
  verdict: 'no-gain',
  diff: '',
  choices: [],
  pullRequest: { justified: false, why: 'not-faster' },
};

export function goModule(dir = '.') {
  return { [join(dir, 'go.mod')]: 'module example.com/m\n\ngo 1.19\n', [join(dir, LOCKED)]: SOURCE };
}

/** Ends only when the job is stopped. */
export async function untilStopped({ options: { signal } }) {
  if (!signal.aborted) await once(signal, 'abort');
  throw signal.reason;
}

export class GivenEngine {
  /** Every call so far, with the files that it saw. */
  calls = [];
  /** By repository name: `inspect` may give the sections, and `optimize` fields of the result. */
  scripts = {};

  callsFor({ name }, kind = 'optimize') {
    return this.calls.filter((call) => call.repository === name && call.kind === kind);
  }

  async download(dir, options) {
    const needed = (await readFile(join(dir, 'go.mod'), 'utf8').catch(() => '')).includes('require');
    return needed ? downloadModules(dir, options) : { goEnv: {}, failures: [] };
  }

  async inspect(dir, options) {
    const { call, given } = await this.#begin('inspect', dir, options);
    const locked = Object.keys(call.files).filter((file) => call.files[file].includes('sync.RWMutex'));
    const found = ranked(given ?? locked.map((file) => section(6, '(*Cache).Len', { file })));
    found.analysis = analysisOf(found.analysis.sections);
    found.analysis.modules = Object.keys(call.files)
      .filter((file) => basename(file) === 'go.mod')
      .map((file) => ({ path: 'example.com/m', dir: dirname(file), hasGoMod: true }));
    return found;
  }

  async optimize(dir, options) {
    const { call, given } = await this.#begin('optimize', dir, options);
    const before = call.files[LOCKED] ?? '';
    const diff =
      fileDiff(`a/${LOCKED}`, LOCKED, before, before.replace('sync.RWMutex', 'optilib.RWMutex')) +
      fileDiff('/dev/null', 'internal/optilib/portable.go', '', 'package optilib\n');
    return upgradeResult(result({ diff, rows: [GAIN, row('BenchmarkSet', 2, 0.97)], ...given }));
  }

  async #begin(kind, dir, options) {
    const files = {};
    for (const file of await readdir(dir, { recursive: true })) {
      const text = await readFile(join(dir, file), 'utf8').catch(() => undefined);
      if (text !== undefined) files[file] = text;
    }
    const call = { kind, repository: basename(options.confineTo), dir, options, files };
    this.calls.push(call);
    return { call, given: await this.scripts[call.repository]?.[kind]?.(call) };
  }
}

export function fileDiff(from, file, before, after) {
  const hunks = createTwoFilesPatch('', '', before, after).replace(/^[^@]*/, '');
  const mode = from === '/dev/null' ? 'new file mode 100644\n' : '';
  return `diff --git a/${file} b/${file}\n${mode}--- ${from}\n+++ b/${file}\n${hunks}`;
}

/** With the proposals, patches and problems that follow from the sections' verdicts. */
export function analysisOf(sections) {
  const { analysis } = ranked(sections);
  analysis.proposals = sections.flatMap(({ id, mutex, strategies, patched }) =>
    Object.keys(strategies)
      .filter((strategy) => strategies[strategy].eligible && !patched)
      .map((strategy) => ({
        id: `${strategy} ${id}`,
        mutex,
        strategy,
        sections: [id],
        needs: [],
        assumes: [],
        claims: [],
        plan: [],
      })),
  );
  analysis.patches = sections.filter(({ patched }) => patched).map((one) => ({ ...one, sections: [one.id] }));
  analysis.problems = sections.flatMap((one) => {
    const verdict = one.strategies[one.patched];
    return verdict?.eligible === false
      ? { ...one, ...verdict, level: 'error', section: one.id, fix: 'Run gocc revert.' }
      : [];
  });
  return analysis;
}
