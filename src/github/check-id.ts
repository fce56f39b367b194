// A check run's `external_id` names its run, and says enough to repeat that run after Redis has forgotten it.

import type { Run, Task } from '../queue/contracts.js';

/** Proofs have a check of their own, so that a branch rule can require it. */
export function checkName({ type }: Task): string {
  return type === 'guard' ? 'gocc proofs' : 'gocc';
}

export function externalId({ id, task }: Run): string {
  return `v1/${task.type}/${('pull' in task ? task.pull : undefined) ?? 0}/${id}`;
}

export function parseExternalId(text: string): { type: string; pull?: number; run: string } | undefined {
  const [, type = '', pull, run] = /^v1\/(\w+)\/(\d+)\/([\w-]+)$/.exec(text) ?? [];
  return run === undefined ? undefined : { type, pull: Number(pull) || undefined, run };
}
