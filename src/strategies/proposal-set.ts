// A set of proposals among which there are no rivals.

import { append, firstOf } from '../analysis/code/collections.js';
import type { Claim, PlannedEdit, Proposal } from '../analysis/model.js';

/** Edits are indexed by the stretches of this many characters that they touch. */
const STRETCH = 256;

export class ProposalSet {
  readonly proposals: Proposal[] = [];
  private readonly sections = new Map<string, Proposal>();
  private readonly claims = new Map<string, { claim: Claim; owner: Proposal }[]>();
  private readonly edits = new Map<string, { edit: PlannedEdit; owner: Proposal }[]>();

  /** A member that has one of its sections, makes a claim that clashes, or edits the same text in another way. */
  rivalOf({ id, sections, claims, plan }: Proposal): Proposal | undefined {
    const isOther = (owner: Proposal | undefined): boolean => owner !== undefined && owner.id !== id;
    return (
      sections.map((section) => this.sections.get(section)).find(isOther) ??
      firstOf(claims, ({ what, how }) =>
        this.claims.get(what)?.find(({ claim, owner }) => isOther(owner) && (!how || claim.how !== how)),
      )?.owner ??
      firstOf(plan, (ours) =>
        stretchesOf(ours)
          .flatMap((key) => this.edits.get(key) ?? [])
          .find(({ edit, owner }) => isOther(owner) && collide(ours, edit)),
      )?.owner
    );
  }

  add(owner: Proposal): this {
    this.proposals.push(owner);
    for (const section of owner.sections) this.sections.set(section, owner);
    for (const claim of owner.claims) append(this.claims, claim.what, { claim, owner });
    for (const edit of owner.plan) for (const key of stretchesOf(edit)) append(this.edits, key, { edit, owner });
    return this;
  }
}

function stretchesOf({ file, start, end }: PlannedEdit): string[] {
  const keys: string[] = [];
  for (let index = Math.floor(start / STRETCH); index * STRETCH <= end; index++) keys.push(`${index} ${file}`);
  return keys;
}

function collide(a: PlannedEdit, b: PlannedEdit): boolean {
  const isSame = a.start === b.start && a.end === b.end && JSON.stringify(a.text) === JSON.stringify(b.text);
  return a.start < b.end && b.start < a.end && !isSame;
}
