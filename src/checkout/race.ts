import type { Project } from './project.js';

const answers = new WeakMap<Project, Promise<boolean>>();

/** The race detector needs a supported platform and, on most, a C compiler. Building its runtime tries both. */
export function raceDetectorWorks(project: Project): Promise<boolean> {
  const { runner } = project;
  const where = { cwd: runner.dirs.home, env: { GOWORK: 'off' } };
  const answer = answers.get(project) ?? runner.go(['build', '-race', 'runtime/race'], where).then(({ ok }) => ok);
  answers.set(project, answer);
  return answer;
}
