import type { Problem } from './contracts.js';

/** A service that the job needs is failing. The job is retried, and after its last attempt people are told `problem`. */
export class Outage extends Error {
  constructor(
    readonly problem: Problem,
    detail: string,
  ) {
    super(`${problem.message} ${detail}`);
  }
}

/** Puts the job back for later, and costs it no attempt. */
export class Postpone extends Error {
  constructor(
    readonly seconds: number,
    why: string,
  ) {
    super(why);
  }
}

export class JobTimeout extends Error {
  constructor(readonly seconds: number) {
    super(`The job took more than ${seconds} seconds.`);
  }
}
