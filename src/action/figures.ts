// What the measuring job hands to the publishing job. The repository's tests ran where it was written, so it is read as
// a stranger's: numbers, choices from fixed lists, and short names. No diff, source, message or setting is in it.

import { createHash } from 'node:crypto';
import { existsSync } from 'node:fs';
import { mkdir, readFile, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { z } from 'zod';
import { remove } from '../../workers/work-dir.js';
import type { Choice } from '../analysis/model.js';
import type { Measurement } from '../queue/contracts.js';
import { clip, printable } from '../report/text.js';
import { STRATEGIES } from '../strategies/list.js';
import { UserError } from '../support/errors.js';
import type { Job } from './job.js';

/** Reports show it as text, and never as markup. */
const name = z.string().transform((text) => clip(printable(text), 200));
/** Of a mutex, a section or a proposal. It counts only if the publishing job's own analysis has it too. */
const id = z.string();
const number = z.number();
/** Lines of output cross only as their number. */
const lineCount = z.union([number, z.array(z.string()).transform((lines) => lines.length)]);
const sides = z.object({ before: number, after: number });

const rows = z.array(
  z.object({
    package: name,
    benchmark: name,
    cpus: number,
    derived: z.boolean(),
    generated: z.boolean(),
    test: name.optional(),
    readsPerWrite: number.optional(),
    failedLaunch: z
      .string()
      .transform(() => 'failed in one launch')
      .optional(),
    workload: sides.extend({ unit: name }).optional(),
    role: z.enum(['target', 'guard']),
    mutexes: z.array(id),
    speedup: number,
    interval: z.object({ low: number, high: number }),
    pValue: number,
    label: z.enum(['faster', 'slower', 'same', 'unclear']),
    significant: z.boolean(),
    tolerance: number,
    loss: z.enum(['within', 'beyond', 'unknown']),
    rounds: number,
    nsPerOp: sides,
    bytesPerOp: sides,
    allocsPerOp: sides,
  }),
);

const strategy = z.custom<Choice['strategy']>((value) => STRATEGIES.some((known) => known.id === value));
const choice = z.object({ id: id.optional(), mutex: id, strategy, sections: z.array(id) });
const skipped = z.array(
  z.object({ package: name, benchmark: name, derived: z.boolean(), generated: z.boolean().optional() }),
);
const checks = z.array(
  z.object({
    name: z.enum(['build', 'vet', 'test', 'race']),
    status: z.enum(['passed', 'failed', 'skipped']),
    packages: number,
    testsPassed: number.optional(),
    oldFailures: lineCount,
    notRun: lineCount.optional(),
  }),
);

const result = z.object({
  rows,
  choices: z.array(choice),
  geomean: number.optional(),
  seconds: number,
  checks,
  skippedBenchmarks: skipped,
  skippedGuards: skipped,
  dropped: z.array(
    choice.extend({
      cause: z.enum([
        'checks-failed',
        'regressed',
        'no-gain',
        'no-benchmark',
        'needs-rtm',
        'undecided',
        'other-strategy-better',
      ]),
      rows,
    }),
  ),
  offers: z.array(
    z.object({
      needs: z.array(z.enum(['loss', 'exported', 'no-wait'])),
      tolerance: number.optional(),
      readsPerWrite: number.optional(),
      choices: z.array(choice),
      rows,
      checks,
      skippedGuards: skipped,
    }),
  ),
  earlier: z.array(
    z.object({
      mutex: id,
      strategy,
      outcome: z.enum(['pays', 'no-gain', 'costs', 'undecided', 'not-measured']),
      rows,
    }),
  ),
  ranking: z.object({
    profiles: z.array(z.object({ name, kind: z.enum(['cpu', 'mutex']), samples: number })),
    sections: z.array(z.object({ id, hot: z.boolean(), cpuShare: number.optional(), waitShare: number.optional() })),
  }),
  machine: z.object({
    cpu: name,
    cores: number,
    goVersion: name,
    platform: name,
    rtm: z.boolean(),
    sandboxed: z.boolean(),
  }),
});
export type ResultFigures = z.infer<typeof result>;

/** With no `result`, the module could not be measured. `digest` is of the diff that was. */
const module = z.object({ dir: z.string(), digest: z.string().optional(), result: result.optional() });
export type ModuleFigures = z.infer<typeof module>;

const figures = z.object({ version: z.literal(1), sha: z.string().regex(/^[0-9a-f]{40}$/), modules: z.array(module) });
export type Figures = z.infer<typeof figures>;

/** action.yml uploads and downloads its directory. */
const fileOf = ({ tempDir }: Job): string => join(tempDir, 'gocc-figures', 'figures.json');

export function digestOf(diff: string): string {
  return createHash('sha256').update(diff).digest('hex');
}

export function clearFigures(job: Job): Promise<void> {
  return remove(dirname(fileOf(job)));
}

export async function writeFigures(job: Job, sha: string, measurements: Measurement[]): Promise<void> {
  const modules = measurements.map((one) => ('result' in one ? { ...one, digest: digestOf(one.result.diff) } : one));
  await mkdir(dirname(fileOf(job)), { recursive: true });
  await writeFile(fileOf(job), JSON.stringify(figures.parse({ version: 1, sha, modules })));
}

export async function readFigures(job: Job): Promise<Figures | undefined> {
  if (!existsSync(fileOf(job))) return undefined;
  try {
    return figures.parse(JSON.parse(await readFile(fileOf(job), 'utf8')));
  } catch (cause) {
    const fix = 'Use the same version of gocc in both jobs.';
    throw new UserError("The measuring job's figures cannot be read.", fix, { cause });
  }
}
