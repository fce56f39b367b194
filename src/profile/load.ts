import { constants, existsSync } from 'node:fs';
import { open, readFile, realpath, stat } from 'node:fs/promises';
import { join, posix } from 'node:path';
import type { Analysis } from '../analysis/model.js';
import { codeOf, messageOf, UserError } from '../support/errors.js';
import { isInside } from '../support/paths.js';
import { decodeProfile, HOW_TO_RECORD, MAX_PROFILE_BYTES, type Profile, tooLarge } from './pprof.js';

/** `name` is what messages call the file. */
export async function loadProfile(path: string, name: string, confineTo?: string): Promise<Profile> {
  try {
    const real = await realpath(path);
    if (confineTo !== undefined && !isInside(await realpath(confineTo), real)) {
      throw new UserError(`The profile ${name} lies outside the repository.`, 'Commit the file itself, not a link.');
    }
    const status = await stat(real);
    if (!status.isFile()) throw new UserError(`The profile ${name} is not a file.`, HOW_TO_RECORD);
    if (status.size > MAX_PROFILE_BYTES) throw tooLarge(name);
    return decodeProfile(name, await readFile(real));
  } catch (error) {
    if (error instanceof UserError) throw error;
    const cause =
      codeOf(error) === 'ENOENT' ? 'does not exist' : `cannot be read (${codeOf(error) ?? messageOf(error)})`;
    throw new UserError(`The profile ${name} ${cause}.`, 'Check the path and its permissions.', { cause: error });
  }
}

/** The default.pgo files of the directory and of its programs, where the Go compiler looks for them. */
export function findDefaultProfiles(analysis: Analysis): string[] {
  const programs = analysis.packages.filter((entry) => entry.name === 'main').map((entry) => entry.dir);
  const names = new Set(['.', ...programs].map((dir) => posix.join(dir, 'default.pgo')));
  return [...names].filter((name) => existsSync(join(analysis.dir, name)));
}

/** Reads what a benchmark wrote. It could have put anything at this path, such as a link to a secret, or a pipe that never ends. */
export async function readRecorded(path: string, name: string): Promise<Profile | undefined> {
  const file = await open(path, constants.O_RDONLY | constants.O_NOFOLLOW | constants.O_NONBLOCK).catch(
    () => undefined,
  );
  try {
    const status = await file?.stat();
    return file && status?.isFile() && status.size <= MAX_PROFILE_BYTES
      ? decodeProfile(name, await file.readFile())
      : undefined;
  } catch (error) {
    if (error instanceof UserError) return undefined;
    throw error;
  } finally {
    await file?.close();
  }
}
