export interface Fault {
  /** An OpenAPI operation id such as `pulls/create`, or `git-upload-pack` or `git-receive-pack`. Default: any. */
  operation?: string | RegExp;
  /** 403 and 429 are rate limits. `reset` drops the connection. */
  status: 403 | 429 | 500 | 502 | 503 | 'reset';
  /** Carry the request out first. */
  after?: boolean;
  /** The primary limit names the time of its reset; a secondary one sends `retry-after`. */
  primary?: boolean;
  /** How long a rate limit asks the client to wait. Default: 1. */
  seconds?: number;
  /** Default: 1. */
  times?: number;
}

/** Failures and delays that a test has planned. */
export class Faults {
  readonly #planned: Fault[] = [];
  readonly #interludes: { operation: string; action: () => unknown }[] = [];

  add(...faults: Fault[]): void {
    this.#planned.push(...faults.map((fault) => ({ times: 1, ...fault })));
  }

  /** Holds the next request for `operation` until `action` has finished: the way to stage a race. */
  before(operation: string, action: () => unknown): void {
    this.#interludes.push({ operation, action });
  }

  /** The faults that no request has met yet. */
  get pending(): Fault[] {
    return this.#planned.filter((fault) => fault.times > 0);
  }

  clear(): void {
    this.#planned.length = 0;
    this.#interludes.length = 0;
  }

  async meet(operation: string): Promise<Fault | undefined> {
    const index = this.#interludes.findIndex((interlude) => interlude.operation === operation);
    if (index >= 0) await this.#interludes.splice(index, 1)[0].action();
    const fault = this.pending.find(({ operation: wanted = operation }) =>
      typeof wanted === 'string' ? wanted === operation : wanted.test(operation),
    );
    if (fault) fault.times -= 1;
    return fault;
  }
}

export function faultReply({ status, primary, seconds = 1 }: Fault) {
  if (status === 'reset') return { status: 0 };
  if (status >= 500) return { status, body: { message: 'Server Error' } };
  if (!primary) {
    const headers = { 'retry-after': String(seconds) };
    return { status, headers, body: { message: 'You have exceeded a secondary rate limit.' } };
  }
  const headers = { 'x-ratelimit-remaining': '0', 'x-ratelimit-reset': String(Math.ceil(Date.now() / 1000) + seconds) };
  return { status, headers, body: { message: 'API rate limit exceeded for installation.' } };
}
