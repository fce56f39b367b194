// What jobs hold. They outlive a deployment in Redis, so a change that older workers cannot read needs a new VERSION.
// No job holds a credential.

import { z } from 'zod';
import { type StoredResult, upgradeResult } from '../optimize/stored-result.js';
import type { Finding } from '../report/analyze/findings.js';
import { settingsSchema } from '../settings/schema.js';

export const VERSION = 2;
/** The schemas below also read the jobs of every version from this one on. */
export const OLDEST_VERSION = 1;

const id = z.int().positive();
const objectId = z.string().regex(/^[0-9a-f]{40}$/);
const variant = <Type extends string, Shape extends z.ZodRawShape>(
  type: Type,
  shape: Shape,
): z.ZodObject<Shape & { type: z.ZodLiteral<Type> }> => z.object({ ...shape, type: z.literal(type) });

const repo = z.object({ installation: id, id, owner: z.string(), name: z.string() });
export type Repo = z.infer<typeof repo>;

/** What a person has accepted, beyond the settings, to get an offer. */
export const acceptanceSchema = z.object({
  /** In percent. */
  tolerance: z.number().optional(),
  allowExported: z.boolean().optional(),
  assume: settingsSchema.shape.assume.unwrap().optional(),
});
export type Acceptance = z.infer<typeof acceptanceSchema>;

const overrides = acceptanceSchema.extend({
  paths: z.array(z.string()).optional(),
  bench: z.string().optional(),
  strategy: settingsSchema.shape.strategy.unwrap().optional(),
});
/** What the arguments of `/gocc analyze` change in the settings. */
export type Overrides = z.infer<typeof overrides>;

const place = { file: z.string(), line: id };

/** A command on a line of the diff. `root` is its thread's first comment, and `sha` the commit that the line is of. */
const thread = z.object({ root: id, comment: id, sha: objectId });
export type Thread = z.infer<typeof thread>;

const command = z.discriminatedUnion('type', [
  variant('analyze', { overrides }),
  variant('explain', place),
  variant('cancel', {}),
  variant('help', {}),
  variant('mistake', { markdown: z.string() }),
]);
export type Command = z.infer<typeof command>;

const trigger = z.discriminatedUnion('type', [
  variant('command', {
    repo,
    pull: id,
    comment: id,
    author: z.string(),
    writtenAt: z.string(),
    command,
    thread: thread.optional(),
  }),
  variant('merge-group', { repo, pull: id.optional(), sha: objectId }),
  variant('pull-changed', { repo, pull: id, newBase: z.boolean().optional() }),
  variant('pull-closed', { repo, pull: id }),
  /** With no `check`, every check of the commit. */
  variant('rerun', { repo, sender: z.string(), sha: objectId, check: z.string().optional() }),
  variant('scan', { repo, afterPush: z.boolean() }),
  /** A push of no Go code, which matters only if the settings name one of its files. */
  variant('files-pushed', { repo, files: z.array(z.string()) }),
  /** With no `repositories`, all of the installation's. */
  variant('installed', { installation: id, repositories: z.array(id).optional() }),
  /** Redis has lost its data, and with it any run that was under way there. */
  variant('recover-installation', { installation: id, repositories: z.array(id).optional() }),
  variant('recover', { repo }),
  variant('uninstalled', { installation: id, repositories: z.array(id).optional() }),
]);
/** The little that gocc keeps of a webhook. */
export type Trigger = z.infer<typeof trigger>;
export type TriggerOf<Type extends Trigger['type']> = Extract<Trigger, { type: Type }>;

const task = z.discriminatedUnion('type', [
  variant('scan', { target: z.string() }),
  /** A person asked. */
  variant('request', {
    /** Gets the comment. */
    pull: id.optional(),
    /** The branch to patch. A fork or an outdated commit has none. */
    target: z.string().optional(),
    /** The commit that `pull` goes into. Absent when `pull` is one of gocc's own. */
    base: objectId.optional(),
    overrides,
  }),
  /** Proves what merging `pull` would give, or else `commit` as it is, such as a merge queue's. */
  variant('guard', { pull: id.optional(), commit: objectId.optional() }),
  variant('explain', { pull: id, ...place, thread: thread.optional() }),
]);
export type Task = z.infer<typeof task>;

const problem = z.object({ message: z.string(), fix: z.string() });
export type Problem = z.infer<typeof problem>;

const badSettings = variant('bad-settings', {
  problem,
  file: z.string(),
  mistakes: z.array(z.object({ line: id, message: z.string() })),
});

export const runSchema = z.object({
  id: z.string(),
  /** The webhook delivery that led to it. */
  delivery: z.string(),
  repo: repo.extend({ cloneUrl: z.string(), htmlUrl: z.string(), private: z.boolean() }),
  sha: objectId,
  task,
  settings: settingsSchema,
  /** Set when the repository's settings cannot be used, and `settings` are the defaults. */
  badSettings: badSettings.optional(),
});
/** One task on one exact commit, from the webhook to the visible result. */
export type Run = z.infer<typeof runSchema>;

const inspection = z.object({
  /** The weightiest ones only. Paths start at the repository's top. */
  findings: z.array(z.custom<Finding>()),
  patched: z.int(),
  broken: z.int(),
  markdown: z.string(),
  notes: z.array(z.string()),
  /** The pull requests, closed unmerged, whose mutexes were left out. */
  declinedIn: z.array(id),
  /** The open pull requests whose mutexes were left out. */
  proposedIn: z.array(id).optional(),
  /** In Markdown, the locks that the pull request touches. */
  touched: z.string().optional(),
  /** Why a dependency or the right Go was missing. A proof that fails then says nothing about the code. */
  incomplete: problem.optional(),
  /** How many proofs failed in that way. They are not among the `broken`. */
  unproved: z.int().optional(),
  /** The trial merge that was proved in place of the run's commit. */
  merge: objectId.optional(),
});
/** What is kept of the analysis of a whole repository. */
export type Inspection = z.infer<typeof inspection>;

const result = z
  .custom<StoredResult>((value) => typeof value === 'object' && value !== null && 'method' in value)
  .transform(upgradeResult);

const measurement = z.union([z.object({ dir: z.string(), result }), z.object({ dir: z.string(), problem })]);
/** What came of one module. `dir` is `.` for the one at the top. */
export type Measurement = z.infer<typeof measurement>;

const outcome = z.discriminatedUnion('type', [
  variant('finished', { inspection, measurements: z.array(measurement) }),
  variant('explained', { text: z.string() }),
  /** A guard found no patch to prove. */
  variant('unpatched', {}),
  badSettings,
  variant('failed', { problem }),
  variant('timed-out', { problem }),
  variant('cancelled', { why: z.enum(['command', 'superseded', 'closed', 'pushed']) }),
]);
export type Outcome = z.infer<typeof outcome>;
export type OutcomeOf<Type extends Outcome['type']> = Extract<Outcome, { type: Type }>;

const snapshot = z.object({
  sourceTree: objectId,
  privateModules: z.object({ tree: objectId, prefixes: z.array(z.string()) }).optional(),
});
/** Names the git trees in the pack that a runner gets in place of a token. */
export type Snapshot = z.infer<typeof snapshot>;

/** `nested` has the directories of the modules inside `dir`, relative to it, and `declined` the mutexes to leave alone. */
const candidate = z.object({ dir: z.string(), nested: z.array(z.string()), declined: z.array(z.string()) });
export type Candidate = z.infer<typeof candidate>;

const benchmarkJob = z.object({
  run: runSchema,
  snapshot,
  inspection,
  modules: z.array(candidate),
  /** Patterns, as in GOPRIVATE, for the modules whose names no public proxy may hear. */
  privatePatterns: z.array(z.string()).optional(),
});

export const JOB_SCHEMAS = {
  triage: z.object({ delivery: z.string(), trigger }),
  analyze: z.object({ run: runSchema }),
  benchmark: benchmarkJob,
  'benchmark-rtm': benchmarkJob,
  publish: z.discriminatedUnion('type', [
    variant('progress', { run: runSchema }),
    variant('result', { run: runSchema, outcome }),
    variant('reply', { delivery: z.string(), repo, pull: id, markdown: z.string(), thread: thread.optional() }),
    /** After `pull` was closed. */
    variant('tidy', { delivery: z.string(), repo, pull: id }),
  ]),
};

export type QueueName = keyof typeof JOB_SCHEMAS;
export type JobData<Name extends QueueName = QueueName> = z.infer<(typeof JOB_SCHEMAS)[Name]>;
export const QUEUE_NAMES = Object.keys(JOB_SCHEMAS) as QueueName[];

export interface Origin {
  delivery: string;
  installation: number;
  repo?: Repo;
  run?: Run;
}

export function originOf(data: JobData): Origin {
  if ('run' in data) {
    const { run } = data;
    return { delivery: run.delivery, installation: run.repo.installation, repo: run.repo, run };
  }
  const subject = 'trigger' in data ? data.trigger : data;
  return 'repo' in subject
    ? { delivery: data.delivery, installation: subject.repo.installation, repo: subject.repo }
    : { delivery: data.delivery, installation: subject.installation };
}

export function fullName({ owner, name }: Repo): string {
  return `${owner}/${name}`;
}
