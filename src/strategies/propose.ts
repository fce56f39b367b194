// Asks every strategy about one mutex, and turns the answers into verdicts and proposals.

import { ASSUMPTIONS, isAssumed, type Assumption } from '../analysis/assumptions.js';
import { ensure, firstOf } from '../analysis/code/collections.js';
import { clueAt } from '../analysis/code/places.js';
import { objection, type Candidate, type Judge, type Objection } from '../analysis/judge.js';
import type { Decision, Proposal, StrategyId, Verdict } from '../analysis/model.js';
import type { Family } from '../analysis/mutexes/families.js';
import { warningAgainst } from '../analysis/warnings/find.js';
import type { Serializer } from './serializer.js';
import { STRATEGIES } from './list.js';
import { objectionToEditing } from './shared/editable.js';
import type { Draft, PatchSite, Strategy, UnpatchedSections } from './strategy.js';

export class Proposer {
  readonly proposals: Proposal[] = [];
  readonly verdicts = new Map<Candidate, Record<StrategyId, Verdict>>();

  constructor(
    private readonly judge: Judge,
    private readonly serializer: Serializer,
    /** For each mutex that is already patched, a site of each strategy in use. */
    private readonly inUse: ReadonlyMap<Family, ReadonlyMap<Strategy, PatchSite>>,
  ) {}

  consider(mutex: UnpatchedSections): void {
    for (const strategy of STRATEGIES) {
      const answers = strategy.propose(this.judge, mutex);
      const verdicts = new Map<Candidate, Verdict>();
      for (const answer of answers) {
        if ('reason' in answer && !verdicts.has(answer.section))
          verdicts.set(answer.section, this.serializer.rejection(answer));
      }
      const drafts = answers.flatMap((answer) => ('plan' in answer && answer.sections.length > 0 ? answer : []));
      for (const draft of drafts) this.weigh(strategy, mutex.family, draft, verdicts);
      for (const [section, verdict] of verdicts)
        ensure(this.verdicts, section, (): Record<StrategyId, Verdict> => ({}))[strategy.id] = verdict;
    }
  }

  private weigh(strategy: Strategy, family: Family | undefined, draft: Draft, verdicts: Map<Candidate, Verdict>): void {
    const veto = this.vetoOf(strategy, family, draft);
    const exported = objection('exported', !this.judge.options.allowExported && draft.exported);
    const assumesOf = (section: Candidate): Assumption[] =>
      ASSUMPTIONS.filter((each) => draft.assumes?.includes(each) || draft.assumesIn?.get(section)?.includes(each));
    const assumedFor: Proposal['assumedFor'] = {};
    for (const section of draft.sections) {
      const assumes = assumesOf(section);
      for (const assumption of assumes) (assumedFor[assumption] ??= []).push(this.serializer.idOf(section));
      const earlier = verdicts.get(section);
      if (draft.hitPaths) {
        if (earlier?.eligible === false && !veto) earlier.hitPath = true;
      } else if (!earlier) {
        const against = exported ?? veto;
        verdicts.set(
          section,
          against ? this.serializer.rejection(against) : { eligible: true, ...(assumes.length > 0 && { assumes }) },
        );
      }
    }
    if (veto || !family) return;

    const assumes = ASSUMPTIONS.filter((assumption) => assumedFor[assumption]);
    const needs: Decision[] = assumes.filter((assumption) => !isAssumed(assumption, this.judge.options.assume));
    const { key = draft.hitPaths ? 'hit-paths' : undefined, indivisible, details } = draft;
    this.proposals.push({
      id: [strategy.id, family.id, ...(key ? [key] : [])].join(' '),
      strategy: strategy.id,
      mutex: family.id,
      sections: draft.sections.map((section) => this.serializer.idOf(section)),
      hitPaths: draft.hitPaths ?? false,
      claims: draft.claims,
      assumes,
      ...(assumes.length > 0 && { assumedFor }),
      needs: exported ? ['exported', ...needs] : needs,
      ...(indivisible && { indivisible }),
      ...(details && { details }),
      plan: this.serializer.plan(draft.plan),
    });
  }

  /** What holds for every strategy, so that none can forget it. */
  private vetoOf(strategy: Strategy, family: Family | undefined, { sections, plan }: Draft): Objection | undefined {
    if (!family) {
      return firstOf(sections, ({ body, first }) =>
        objection('type-visible', clueAt(body, first.lock.receiver, 'is declared where the analysis cannot see')),
      );
    }
    const wrapped = strategy.followsWrappers ? undefined : family.calls.find(({ wrapper }) => wrapper);
    const [other, site] = [...(this.inUse.get(family) ?? [])].find(([each]) => each !== strategy) ?? [];
    return (
      objection('other-strategy', other && site && { ...site, text: `is patched with ${other.id}` }) ??
      objection('wrapper', wrapped && clueAt(wrapped.body, wrapped.call, 'is a call of a wrapper')) ??
      objection('warning', warningAgainst(this.judge, family)) ??
      firstOf(plan, ({ at, span }) => objectionToEditing(this.judge, at, span))
    );
  }
}
