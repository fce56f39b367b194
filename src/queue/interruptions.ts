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
