// The keys of .github/gocc.yml. The JSON Schema, the messages about mistakes and the manual's table all follow this.

import { z } from 'zod';
import { ASSUMPTIONS, DEFAULT_ASSUMPTIONS } from '../analysis/assumptions.js';
import { OPTIMIZE_DEFAULTS } from '../optimize/options.js';
import { DEFAULT_THRESHOLD } from '../profile/ranking.js';
import { STRATEGY_SELECTORS } from '../strategies/list.js';
import { SETTINGS_PATH } from './path.js';

export const SETTINGS_VERSION = 1;

const text = z.string().min(1);
const percent = z.number().min(0).max(100);
const inPercent = (fraction: number): number => Math.round(fraction * 100);
const count = z.int().min(0).max(1000);
const repositoryPath = text.regex(/^(?![/\\]|[A-Za-z]:)(?!(.*[/\\])?\.\.([/\\]|$))/, {
  error: 'must be a relative path that stays inside the repository',
});
const buildTag = text.regex(/^[^\s,'"!&|()-]+$/, { error: 'must be one build tag, such as integration' });

export const settingsSchema = z.strictObject({
  version: z.literal(SETTINGS_VERSION).default(SETTINGS_VERSION).describe('The version of this format.'),
  paths: z
    .strictObject({
      include: z
        .array(repositoryPath)
        .default([])
        .describe('Patch only sections in these directories, files or globs. Empty means everywhere.'),
      exclude: z.array(repositoryPath).default([]).describe('Never patch sections in these.'),
    })
    .prefault({}),
  strategy: z
    .enum(STRATEGY_SELECTORS)
    .default(OPTIMIZE_DEFAULTS.strategy)
    .describe('Which patches to try: auto for all, stdlib for those that add no runtime, or one by name.'),
  tags: z.array(buildTag).default([]).describe('Build tags, as for go build -tags.'),
  allowExported: z.boolean().default(false).describe('Let a patch change a mutex that other modules can name.'),
  assume: z
    .array(z.enum(ASSUMPTIONS))
    .default([...DEFAULT_ASSUMPTIONS])
    .describe('All that a proof may take on trust.'),
  profiles: z
    .array(repositoryPath)
    .default([])
    .describe('Committed CPU, mutex or block profiles that say which sections are hot.'),
  benchmarks: z
    .strictObject({
      pattern: text
        .default(OPTIMIZE_DEFAULTS.bench)
        .describe('Run only the benchmarks that match, as for go test -bench.'),
      cpus: z
        .array(z.int().min(1).max(4096))
        .default([])
        .describe('The core counts to measure at. Empty means 1, 2, 4 and so on, up to what the machine has.'),
      workload: text
        .optional()
        .describe("A shell command that loads your program and prints results in Go's benchmark format."),
    })
    .prefault({}),
  thresholds: z
    .strictObject({
      hot: percent
        .default(inPercent(DEFAULT_THRESHOLD))
        .describe('The share of a profile, in percent, from which a section is hot.'),
      gain: z
        .number()
        .min(0)
        .default(inPercent(OPTIMIZE_DEFAULTS.minSpeedup - 1))
        .describe('The smallest speedup, in percent, that justifies a pull request.'),
      loss: percent
        .optional()
        .describe(
          'The largest slowdown, in percent, that a patch may cause in any benchmark. Without it, yours may lose 5, and rows that gocc makes up to 20.',
        ),
    })
    .prefault({}),
  budget: z
    .number()
    .min(1)
    .max(3600)
    .default(OPTIMIZE_DEFAULTS.budgetSeconds)
    .describe('Seconds for profiling and timing benchmarks. Building and testing come on top.'),
  labels: z.array(text.max(50)).default([]).describe('Labels for a new pull request.'),
  reviewers: z
    .array(text.regex(/^@?[\w.-]+(\/[\w.-]+)?$/, { error: 'must be a login or org/team' }))
    .default([])
    .describe('Logins, or teams as org/team, to ask for a review of a new pull request.'),
  draft: z.boolean().default(false).describe('Open pull requests as drafts.'),
  reportOnly: z.boolean().default(false).describe('Report results, but push no branch and open no pull request.'),
  commit: z
    .strictObject({
      prefix: z
        .string()
        .max(40)
        .regex(/^[\w ()[\]:!.,/-]*$/, { error: 'must be plain words and punctuation, such as "perf:"' })
        .default('')
        .describe("Goes in front of the commit's subject and the pull request's title, such as perf:."),
      signOff: z.boolean().default(false).describe('Add a Signed-off-by line to the commit.'),
    })
    .prefault({}),
  rebase: z
    .enum(['when-needed', 'always'])
    .default('when-needed')
    .describe(
      'When a scan moves an unchanged patch onto the newest commit. It is needed if a patched file changed, or the branch must be up to date.',
    ),
  scanForks: z.boolean().default(false).describe('Scan a repository that is a fork of another.'),
  maxOpenPullRequests: z
    .strictObject({
      repository: count.default(3).describe("The most of gocc's pull requests that are open in one repository."),
      installation: count
        .default(10)
        .describe("The most that are open across the installation. Only the organisation's file can set it."),
    })
    .prefault({}),
});

/** Settings with every default filled in. */
export type Settings = z.output<typeof settingsSchema>;

/** What one file says, without defaults. */
export type SettingsFile = z.input<typeof settingsSchema>;

export function settingsJsonSchema(): z.core.JSONSchema.JSONSchema {
  return {
    ...z.toJSONSchema(settingsSchema, { io: 'input', target: 'draft-7' }),
    title: `gocc settings (${SETTINGS_PATH})`,
  };
}
