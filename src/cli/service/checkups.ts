// What `gocc doctor` tries. Each checkup uses the code that the App itself would, so that the two cannot disagree.

import { Octokit } from '@octokit/rest';
import { createAppAuth } from '@octokit/auth-app';
import { execa } from 'execa';
import { SILENT } from '../../github/client.js';
import { readAppConfig } from '../../github/config.js';
import { readManifest } from '../../github/registration.js';
import { probeRtm } from '../../run/rtm.js';
import { Runner } from '../../run/runner.js';
import { checkSandbox } from '../../run/sandbox.js';
import { withScratch } from '../../run/scratch.js';
import { inspectRedis, redisAddress } from '../../queue/redis.js';
import { startRedisServer } from '../../queue/redis-server.js';
import { messageOf, UserError } from '../../support/errors.js';

/** Something is missing that gocc can do without. A checkup that finds worse throws. */
export interface Finding {
  detail: string;
  advice?: string;
}

type Checkup = (env: NodeJS.ProcessEnv, signal: AbortSignal) => Promise<Finding>;

/** The first that takes its configuration, and so a token, from the environment. */
const OLDEST_GIT = { major: 2, minor: 31 };
/** An App that was registered without these does all the rest. */
const OPTIONAL = /merge_queues|merge_group|pull_request_review_comment/;
const GITHUB_TIMEOUT_MS = 10_000;

const go: Checkup = (_env, signal) =>
  withScratch(undefined, async (scratch) => {
    const { GOVERSION, GOOS, GOARCH } = (await Runner.open(scratch, { signal })).toolchain;
    return { detail: `${GOVERSION} ${GOOS}/${GOARCH}` };
  });

const git: Checkup = async () => {
  const fix = `Install git ${OLDEST_GIT.major}.${OLDEST_GIT.minor} or later and put it on PATH.`;
  const { stdout = '' } = await execa('git', ['--version'], { reject: false });
  const [version, major, minor] = /(\d+)\.(\d+)\S*/.exec(stdout) ?? [];
  if (version === undefined) throw new UserError('git was not found on PATH.', fix);
  if ((Number(major) - OLDEST_GIT.major || Number(minor) - OLDEST_GIT.minor) < 0) {
    throw new UserError(`git ${version} is too old for the App.`, fix);
  }
  return { detail: version };
};

const redis: Checkup = async ({ REDIS_URL: url }) => {
  if (url) {
    const { version, missingSettings } = await inspectRedis(url);
    const advice = missingSettings.length > 0 ? `It can lose jobs. Set: ${missingSettings.join(', ')}` : undefined;
    return { detail: `${version} at ${redisAddress(url)}`, advice };
  }
  return withScratch(undefined, async (scratch) => {
    const server = await startRedisServer(scratch);
    const { version } = await inspectRedis(server.url).finally(() => server.stop());
    return { detail: `${version}, which gocc serve will start, since REDIS_URL is not set` };
  });
};

const sandbox: Checkup = async (env) => {
  if (env.GOCC_UNSAFE_NO_SANDBOX === '1') {
    return { detail: "off: repositories' code can do all that this user can", advice: 'Unset GOCC_UNSAFE_NO_SANDBOX.' };
  }
  await checkSandbox();
  return { detail: 'bubblewrap starts' };
};

const rtm: Checkup = async (_env, signal) => {
  const { usable, detail } = await probeRtm({ signal });
  const advice =
    'The portable strategy works without it. For htm, use a Xeon booted with tsx=on: see docs/operations.md.';
  return { detail, advice: usable ? undefined : advice };
};

const app: Checkup = async (env) => {
  if (!env.APP_ID && !env.PRIVATE_KEY && !env.PRIVATE_KEY_PATH) {
    return {
      detail: 'no credentials here',
      advice: 'Benchmark runners and the CLI need none. To get them: gocc register',
    };
  }
  const { appId, privateKey, apiUrl } = readAppConfig(env);
  const request = { signal: AbortSignal.timeout(GITHUB_TIMEOUT_MS) };
  const octokit = new Octokit({
    baseUrl: apiUrl,
    authStrategy: createAppAuth,
    auth: { appId, privateKey },
    log: SILENT,
  });
  const { data } = await octokit.apps.getAuthenticated({ request }).catch((error: unknown) => {
    const fix = "Check APP_ID, the private key, GHE_HOST, the network and this machine's clock.";
    throw new UserError(`${apiUrl} did not confirm the App: ${messageOf(error)}`, fix);
  });
  const manifest = await readManifest();
  const lacking = [
    ...Object.entries(manifest.default_permissions)
      .filter(([name, access]) => ![access, 'write'].includes(data?.permissions[name] ?? ''))
      .map(([name, access]) => `the permission ${name}: ${access}`),
    ...manifest.default_events.filter((event) => !data?.events.includes(event)).map((event) => `the event ${event}`),
  ];
  const fix = 'Add each under Permissions & events in its settings.';
  if (lacking.some((name) => !OPTIONAL.test(name))) throw new UserError(`The App lacks ${lacking.join(', ')}.`, fix);
  if (lacking.length > 0) {
    const advice = `Merge queues and commands on a line need ${lacking.join(', ')}. ${fix}`;
    return { detail: `${data?.slug} at ${apiUrl}`, advice };
  }
  return { detail: `${data?.slug} at ${apiUrl}, with the permissions and events that it needs` };
};

export const CHECKUPS: Record<string, Checkup> = { Go: go, git, Redis: redis, Sandbox: sandbox, RTM: rtm, App: app };
