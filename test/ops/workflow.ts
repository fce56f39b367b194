/** Plays a runner: it takes a job of an example workflow, and runs gocc's step of action.yml as that job would. */
import { cpSync, existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { parse } from 'yaml';
import { PACKAGE_ROOT } from '../../src/support/package-root.js';
import type { GitHub, Repository } from '../support/github/index.js';
import { tree } from '../support/go-tree.js';

export const readYaml = (...path: string[]) => parse(readFileSync(join(PACKAGE_ROOT, ...path), 'utf8'));

const action = readYaml('action.yml');
const mainStep = action.runs.steps.find(({ id }) => id === 'gocc');
const artifactStep = (verb: string) =>
  action.runs.steps.find(({ uses }) => uses?.startsWith(`actions/${verb}-artifact`));

export interface WorkflowEvent {
  name: string;
  sha: string;
  ref?: string;
  payload?: object;
}

export class WorkflowRun {
  /** The figures, between the two jobs. */
  readonly artifact = join(tree(), 'artifact');

  constructor(
    private readonly github: GitHub,
    private readonly repository: Repository,
    private readonly file: string,
    private readonly event: WorkflowEvent,
  ) {}

  async job(name: string, { inputs = {}, permissions = {} } = {}) {
    const { github, repository, event } = this;
    const workflow = readYaml('examples', 'workflows', this.file);
    const job = workflow.jobs[name];
    if (!(event.name in workflow.on)) throw new Error(`${this.file} does not run on ${event.name}`);
    const granted = Object.entries({ ...(job.permissions ?? workflow.permissions), ...permissions });
    const token = github.workflowToken(
      repository,
      Object.fromEntries(granted.map(([key, access]) => [key.replace('-', '_'), access])),
    );
    const files = tree({ 'event.json': JSON.stringify(event.payload ?? {}), output: '', summary: '' });
    const temp = tree();

    const contexts = {
      github: { token, action_repository: 'OWNER/gocc', action_ref: 'main' },
      runner: { temp },
      inputs: {},
    };
    const expand = (text: string) =>
      text.replace(/\$\{\{ (\w+)\.(\w+) \}\}/g, (_, context, key) => contexts[context][key]);
    const given = { ...job.steps.find(({ uses }) => uses.startsWith('OWNER/gocc@')).with, ...inputs };
    for (const [key, input] of Object.entries(action.inputs))
      contexts.inputs[key] = expand(given[key] ?? input.default);
    const env = {
      ...{ PATH: process.env.PATH, HOME: process.env.HOME, GOPROXY: 'off', GOSUMDB: 'off', CGO_ENABLED: '0' },
      ...{ GOCC_RETRY_SECONDS: '0.01', CI: 'true', GITHUB_ACTIONS: 'true', RUNNER_TEMP: temp },
      ...{ GITHUB_ACTION_PATH: PACKAGE_ROOT, GITHUB_RUN_ID: String(github.site.nextId()), GITHUB_RUN_ATTEMPT: '1' },
      ...{ GITHUB_API_URL: github.site.url + github.site.apiPath, GITHUB_REPOSITORY: repository.fullName },
      ...{ GITHUB_EVENT_NAME: event.name, GITHUB_SHA: event.sha, GITHUB_REF: event.ref ?? 'refs/heads/main' },
      GITHUB_EVENT_PATH: join(files, 'event.json'),
      GITHUB_OUTPUT: join(files, 'output'),
      GITHUB_STEP_SUMMARY: join(files, 'summary'),
      ...Object.fromEntries(Object.entries<string>(mainStep.env).map(([key, value]) => [key, expand(value)])),
    };

    const [downloaded, uploaded] = ['download', 'upload'].map((verb) => expand(artifactStep(verb).with.path));
    if (given.step === 'publish' && existsSync(this.artifact)) cpSync(this.artifact, downloaded, { recursive: true });
    const options = { env, extendEnv: false, cwd: tree(), reject: false, all: true } as const;
    const { exitCode, all: log } = await execa('bash', ['-e', '-c', mainStep.run], options);
    if (given.step === 'measure' && existsSync(uploaded)) cpSync(uploaded, this.artifact, { recursive: true });

    const written = readFileSync(env.GITHUB_OUTPUT, 'utf8').matchAll(/^(.+)<<(.+)\n([^]*?)\n\2$/gm);
    const outputs = Object.fromEntries([...written].map(([, key, , value]) => [key, value]));
    return {
      exitCode,
      log,
      token,
      temp,
      outputs,
      commands: commandsIn(log),
      summary: readFileSync(env.GITHUB_STEP_SUMMARY, 'utf8'),
    };
  }
}

/** The lines that a runner would obey, in either of its two forms. */
function commandsIn(log: string): string[] {
  let resume: string | undefined;
  return log.split('\n').flatMap((line) => {
    if (resume !== undefined) {
      if (line === resume) resume = undefined;
      return [];
    }
    const token = /^::stop-commands::(.+)/.exec(line)?.[1];
    if (token) resume = `::${token}::`;
    return token ? [] : [...(/^\s*::/.test(line) ? [line] : []), ...(line.match(/##\[.*/g) ?? [])];
  });
}
