// Outside the sandbox, a test can start a process that leaves its process group. Such a process still inherits its
// environment, so a variable with a random name tells it from every other. This needs Linux's /proc.

import { randomBytes } from 'node:crypto';
import { existsSync, readdirSync } from 'node:fs';
import { readIfAlive, statFields } from './usage.js';

const START_TIME_FIELD = 19;
/** A stray may start another while it is being ended. */
const PASSES = 5;

export class Strays {
  /** To be set for every command. */
  readonly variable = `GOCC_RUN_${randomBytes(8).toString('hex')}`;

  /** Ends every process that has the variable. Call it while no command is running. */
  end(): void {
    if (!existsSync('/proc/self/stat')) return;
    for (let pass = 0; pass < PASSES; pass++) {
      const found = this.find();
      if (found.length === 0) return;
      for (const pid of found) {
        try {
          process.kill(pid, 'SIGKILL');
        } catch {
          // It has ended by itself.
        }
      }
    }
  }

  private find(): number[] {
    const startOf = (pid: string): number => Number(statFields(pid)[START_TIME_FIELD]);
    const ownStart = startOf('self');
    return readdirSync('/proc')
      .filter((pid) => /^\d+$/.test(pid) && startOf(pid) >= ownStart)
      .filter((pid) => readIfAlive(`/proc/${pid}/environ`).includes(`${this.variable}=`))
      .map(Number);
  }
}
