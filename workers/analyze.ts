// Clones and analyses. It holds the App's key, and so runs none of the repository's code.

import { existsSync } from 'node:fs';
import { GitHubApp } from '../src/github/client.js';
import { readCredentials } from '../src/github/config.js';
import { githubJob } from '../src/github/job.js';
import { declinedMutexes, patchBranch, patchPullsFrom } from '../src/github/patch-pulls.js';
import { consume } from '../src/queue/consume.js';
import type { JobData, Run } from '../src/queue/contracts.js';
import { workersOnline } from '../src/queue/lease.js';
import type { Service } from '../src/queue/service.js';
import { explainLine } from '../src/report/analyze/explain.js';
import { engineOptions } from '../src/settings/engine-options.js';
import { findCandidates } from './candidates.js';
import { Checkout } from './checkout.js';
import { summarize } from './inspection.js';
import { withMachine } from './machine.js';
import { mayUse, type PrivateAccess, readPrivateAccess } from './private-modules.js';
import type { Workplace } from './role.js';
import { supervise } from './supervise.js';
import { prepare, requireToolchain } from './toolchain.js';

const CONCURRENCY = 3;

interface Analyzer extends Workplace {
  app: GitHubApp;
  privateAccess?: PrivateAccess;
}

export async function start(workplace: Workplace): Promise<Service[]> {
  const { pipeline, env } = workplace;
  const { broker } = pipeline;
  const app = new GitHubApp(readCredentials(env), broker);
  const analyzer = { ...workplace, app, privateAccess: readPrivateAccess(env) };
  await requireToolchain(workplace);
  const consumer = await consume(broker, {
    queue: 'analyze',
    concurrency: CONCURRENCY,
    timeoutSeconds: broker.limits.analyzeSeconds,
    waitsFirst: true,
    handle: githubJob(app, pipeline, (context, { run }: JobData<'analyze'>) =>
      supervise(pipeline, run, context, (watched) =>
        withMachine(workplace, run, { ...context, signal: watched }, 'shared', (held) =>
          workplace.workDir.use(held, (dir, signal) => analyze(analyzer, run, dir, signal)),
        ),
      ),
    ),
  });
  return [consumer];
}

async function analyze(analyzer: Analyzer, run: Run, dir: string, signal: AbortSignal): Promise<void> {
  const { pipeline, app, privateAccess } = analyzer;
  const { broker } = pipeline;
  const { task } = run;
  await pipeline.advance(run, 'clone');
  const checkout = await Checkout.open(broker, run, dir, signal);
  await checkout.clone({ url: run.repo.cloneUrl, tokens: app.gitTokens(run.repo, 'clone') });
  const privateModules = privateAccess && mayUse(privateAccess, run) ? privateAccess : undefined;
  const { confinement, notes } = await prepare(analyzer, checkout, privateModules, signal);

  await pipeline.advance(run, 'analyze');
  const options = { ...engineOptions(run.settings, checkout.source), ...confinement };
  if (task.type === 'guard') options.profiles = [];
  if (task.type === 'explain') options.tests = task.file.endsWith('_test.go');
  const ranked = await analyzer.engine.inspect(checkout.source, options);
  if (task.type === 'explain') {
    return pipeline.conclude(run, { type: 'explained', text: explainLine(ranked, task.file, task.line) });
  }

  const { modules, htm, declinedIn } = await findCandidates(run, ranked, async (module) =>
    declinedMutexes(
      task.type === 'scan' ? await patchPullsFrom(app.forRepo(run.repo, signal), patchBranch(task.target, module)) : [],
    ),
  );
  const inspection = { ...summarize(run, checkout.source, ranked, notes), declinedIn };
  if (task.type === 'guard' || modules.length === 0) {
    return pipeline.conclude(run, { type: 'finished', inspection, measurements: [] });
  }
  const snapshot = await checkout.send(existsSync(checkout.privateModules) ? privateModules?.prefixes : undefined);
  const queue = htm && (await workersOnline(broker, 'benchmark-rtm')) > 0 ? 'benchmark-rtm' : 'benchmark';
  if (await pipeline.advance(run, 'await-runner')) {
    await broker.add(queue, { run, snapshot, inspection, modules }, { jobId: run.id });
  }
}
