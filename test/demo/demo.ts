/**
 * npm run demo [dir] [-- ARGUMENTS OF /gocc analyze]
 *
 * Runs `gocc serve` against the stand-in for GitHub, pushes the directory there, comments on a pull request, and prints
 * what the App did. The directory itself is only read.
 */
import { join, resolve } from 'node:path';
import { describeFailure } from '../../src/cli/failure.js';
import { exitCodeOfInterruption, interruption } from '../../src/cli/interruption.js';
import { tell } from '../../src/cli/output.js';
import { requireDirectory } from '../../src/cli/target.js';
import { checkSandbox } from '../../src/run/sandbox.js';
import { printableLines } from '../../src/report/text.js';
import { messageOf, UserError } from '../../src/support/errors.js';
import { PACKAGE_ROOT } from '../../src/support/package-root.js';
import { Deployment, type GoccProcess } from '../support/deployment.js';
import type { Pull } from '../support/github/index.js';
import { until } from '../support/until.js';

/** The organization's defaults. The directory's own .github/gocc.yml goes over them. */
const DEFAULTS = 'budget: 60\n';

async function main(args: string[], signal: AbortSignal): Promise<void> {
  const given = args[0]?.startsWith('-') === false ? args.shift() : undefined;
  const dir = given ? resolve(process.env.INIT_CWD ?? '.', given) : join(PACKAGE_ROOT, 'examples', 'catalog');
  await requireDirectory(dir);
  const deployment = await Deployment.create(await sandboxSetting());
  try {
    const { github } = deployment;
    const repository = await github.createRepository('demo/library', { dir });
    const defaults = await github.createRepository('demo/.github', { files: { '.github/gocc.yml': DEFAULTS } });
    github.install('demo', [repository, defaults]);
    const pull = await deployment.openPull(repository);

    tell(`Starting the App, Redis and the workers against a local stand-in for GitHub, which holds ${dir}`);
    const app = await deployment.serve().catch((error) => Promise.reject(new AppEnded(error.message)));
    const command = ['/gocc analyze', ...args.map(quoted)].join(' ');
    tell(`Commenting on pull request #${pull.number}: ${command}`);
    github.comment(pull, command);
    await follow(deployment, pull, app, signal);
    await printResult(deployment, pull);
  } finally {
    await deployment.stop();
  }
}

/** Its message is what the App printed. */
class AppEnded extends Error {}

async function sandboxSetting(): Promise<Record<string, string>> {
  try {
    await checkSandbox();
    return {};
  } catch (error) {
    if (!(error instanceof UserError)) throw error;
    tell(`${error.message} The demo runs the directory's tests without it, as gocc optimize does.`);
    return { GOCC_UNSAFE_NO_SANDBOX: '1' };
  }
}

function quoted(word: string): string {
  return /[\s"']/.test(word) ? (word.includes("'") ? `"${word}"` : `'${word}'`) : word;
}

/** Shows the check's stages until it completes. A mistake in the command gets a reply and no check. */
async function follow(deployment: Deployment, pull: Pull, app: GoccProcess, signal: AbortSignal): Promise<void> {
  let shown = 0;
  const finished = () => {
    signal.throwIfAborted();
    if (app.ended) throw new AppEnded(app.stderr);
    for (const { msg, err } of app.logs.splice(0)) if (err) tell(`${msg}: ${messageOf(err)}`);
    const check = deployment.checkOf(pull);
    for (; shown < (check?.titles.length ?? 0); shown++) tell(`Check: ${check.titles[shown]}`);
    return check ? check.status === 'completed' : deployment.github.byApp(pull.comments).length > 0;
  };
  await until('the result', finished, Infinity);
}

async function printResult(deployment: Deployment, pull: Pull): Promise<void> {
  const { github } = deployment;
  const { repository } = pull;
  const print = (heading: string, text: string) => console.log(printableLines(`\n=== ${heading}\n\n${text}`));
  const patches = github.byApp(repository.pulls);
  for (const { body } of github.byApp(pull.comments)) print(`The answer on pull request #${pull.number}`, body);
  for (const { number, title, head, base, body, headSha, baseSha } of patches) {
    print(`Pull request #${number}, from ${head} into ${base}: ${title}`, body);
    const range = `${baseSha}...${headSha}`;
    print('Its files', await repository.git.run(['diff', '--stat', range]));
    print('Its diff, without the runtime', await repository.git.run(['diff', range, '--', ':!*internal/optilib/*']));
  }
  if (patches.length === 0) tell('No pull request was opened. The answer above says why.');
  if (!['success', 'neutral'].includes(deployment.checkOf(pull)?.conclusion)) process.exitCode = 1;
}

try {
  await main(process.argv.slice(2), interruption());
} catch (error) {
  process.exitCode = exitCodeOfInterruption() ?? 1;
  const text = error instanceof AppEnded ? error.message.replace(/^\{.*\n/gm, '') : describeFailure(error);
  if (exitCodeOfInterruption() === undefined) process.stderr.write(text);
}
