// All the talking with GitHub: what a webhook calls for, and what people see. It also does the App's housekeeping.

import { GitHubApp } from '../src/github/client.js';
import { readCredentials } from '../src/github/config.js';
import { githubJob } from '../src/github/job.js';
import { publish } from '../src/github/publish/publish.js';
import { DEFAULT_DOCS_URL } from '../src/github/publish/publisher.js';
import { redeliverMissed } from '../src/github/redeliver.js';
import { triage } from '../src/github/triage/triage.js';
import { consume } from '../src/queue/consume.js';
import type { JobData } from '../src/queue/contracts.js';
import { globalKey } from '../src/queue/keys.js';
import { withLease } from '../src/queue/lease.js';
import { repeat, type Service } from '../src/queue/service.js';
import { sweep } from '../src/queue/sweep.js';
import type { Workplace } from './role.js';

const SHORT_JOBS = { concurrency: 8, timeoutSeconds: 600 };

export function start({ pipeline, workDir, env }: Workplace): Promise<Service[]> {
  const { broker } = pipeline;
  const app = new GitHubApp(readCredentials(env), broker);
  const docsUrl = (env.GOCC_DOCS_URL || DEFAULT_DOCS_URL).replace(/\/$/, '');
  const chore = (name: string, task: (signal: AbortSignal) => Promise<void>): Service =>
    repeat(broker.limits.sweepSeconds, broker.log.child({ chore: name }), (signal) =>
      withLease(broker, globalKey(name), { signal }, task),
    );
  return Promise.all([
    consume(broker, { ...SHORT_JOBS, queue: 'triage', handle: githubJob(app, pipeline, triage) }),
    consume(broker, {
      ...SHORT_JOBS,
      queue: 'publish',
      handle: githubJob(app, pipeline, (context, job: JobData<'publish'>) =>
        publish(context, job, { docsUrl, withScratch: (task) => workDir.use(context.signal, task) }),
      ),
    }),
    Promise.resolve(chore('sweep', () => sweep(pipeline))),
    Promise.resolve(chore('redelivery', (signal) => redeliverMissed(pipeline, app.asApp(signal)))),
  ]);
}
