// What limited a load, in words for the user.

import { join } from 'node:path';
import { NEWEST_GO } from '../limits.js';
import { needsGo } from '../mod-file.js';
import type { FoundModule } from '../modules.js';
import { commandIn, pathFrom } from './advice.js';

const MOST_NAMES = 3;

export class LoadNotes {
  /** Grows as imports are resolved. */
  readonly messages: string[] = [];
  private readonly said = new Set<string>();
  /** By the command that fetches them: where their note stands in `messages`, and the missing names. */
  private readonly missing = new Map<string, { index: number; names: Set<string> }>();

  /** @param base the directory that the reader stands in */
  constructor(private readonly base: string) {}

  add(message: string): void {
    if (!this.said.has(message)) this.messages.push(message);
    this.said.add(message);
  }

  checkModule({ dir, modFile, hasGoMod, isBroken }: FoundModule): void {
    const goMod = pathFrom(this.base, join(dir, 'go.mod'));
    if (isBroken) this.add(`${goMod} has no valid module line, so the packages of that module are skipped.`);
    else if (hasGoMod && needsGo(modFile, NEWEST_GO + 1)) {
      this.add(
        `Warning: ${goMod} asks for Go ${modFile.go}, and gocc knows the language only up to Go 1.${NEWEST_GO}. ` +
          'It may misread newer code. Update gocc before you merge a patch.',
      );
    }
  }

  /** One note for each command, however many dependencies or packages it would bring. */
  addMissing(kind: 'dependency' | 'package', name: string, command: string, dir: string): void {
    const pasted = commandIn(dir, command, this.base);
    const entry = this.missing.get(pasted) ?? { index: this.messages.length, names: new Set<string>() };
    this.missing.set(pasted, entry);
    const names = [...entry.names.add(name)];
    const more = names.length > MOST_NAMES ? ` and ${names.length - MOST_NAMES} more` : '';
    const [one, many] =
      kind === 'dependency'
        ? [`dependency ${name} is not downloaded`, 'dependencies are not downloaded']
        : [`package ${name} cannot be found`, 'packages cannot be found'];
    const problem =
      names.length === 1
        ? `The ${one}, so it counts as unknown code.`
        : `${names.length} ${many}, so they count as unknown code: ${names.slice(0, MOST_NAMES).join(', ')}${more}.`;
    this.messages[entry.index] = `${problem} Run \`${pasted}\`.`;
  }
}
