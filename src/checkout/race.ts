import type { Project } from './project.js';

const answers = new WeakMap<Project, Promise<boolean>>();

/** The race detector needs a supported platform and, on most, a C compiler. Building its runtime tries both. */
export function raceDetectorWorks(project: Project): Promise<boolean> {
  const answer = answers.get(project) ?? buildRaceRuntime(project);
  answers.set(project, answer);
  return answer;
}

async function buildRaceRuntime({ runner, standardLibrary }: Project): Promise<boolean> {
  await standardLibrary.prepare('race', []);
  return (await runner.go(['build', '-race', 'runtime/race'], { cwd: runner.dirs.bin, env: { GOWORK: 'off' } })).ok;
}
