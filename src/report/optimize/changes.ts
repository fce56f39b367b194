// For each part of the patch, what changes and why that is safe, in its strategy's words.

import type { Choice, Proposal } from '../../analysis/model.js';
import { isGain, meanSpeedup } from '../../compare/rows.js';
import type { Dropped, OptimizeResult } from '../../optimize/result.js';
import { PRICE_OF_RUNTIME } from '../../optimize/screen.js';
import { strategyNamed } from '../../strategies/list.js';
import { addsRuntime, explain, narrow } from '../../strategies/proposals.js';
import { rankedSections, type SectionWithRank } from '../analyze/sections.js';
import { type Block, firstOf, type Item, type Line, list, paragraph, part } from '../document.js';
import { count, listed, times } from '../text.js';
import { splitDiff } from './diff.js';
import { isRivalOf, whyDropped } from './left-alone.js';
import { mutexLine } from './mutexes.js';

const MOST_FUNCTIONS = 3;

export function changesBlocks(result: OptimizeResult, most: number): Block[] {
  if (result.choices.length === 0) return [];
  const proposals = result.choices.map((choice) => proposalOf(result, choice));
  const items = proposals.map((proposal): Item => {
    const explanation = explain(result.analysis, proposal);
    const sections = sectionsOf(result, proposal).map((section): Item => {
      const line = [{ place: section }, ' ', { code: section.function }, shareText(result, section)];
      return { line: [...line, `: ${explanation.proof(section)}`] };
    });
    return {
      line: [...mutexLine(result.analysis, proposal.mutex), ` ${explanation.change}`],
      children: [...firstOf(sections, most), ...runnerUpItems(result, proposal)],
    };
  });
  const cautions = new Set(proposals.flatMap((proposal) => explain(result.analysis, proposal).caution ?? []));
  return part('What changes, and why it is safe', [
    ...list(items, most),
    paragraph(
      ...runtimeLine(result),
      assumptionsText(proposals),
      [...cautions].map((caution) => `${caution} `).join(''),
      { code: 'gocc analyze --check' },
      ' proves the patched sections again in CI, and ',
      { code: 'gocc revert' },
      ' undoes the patch.',
    ),
  ]);
}

/** One item for each part of the patch. */
export function shortChangesBlocks(result: OptimizeResult, most: number): Block[] {
  const proposals = result.choices.map((choice) => proposalOf(result, choice));
  const items = proposals.map((proposal): Item => {
    const sections = sectionsOf(result, proposal);
    const names = [...new Set(sections.map((section) => section.function))];
    const more = names.length > MOST_FUNCTIONS ? [`${names.length - MOST_FUNCTIONS} more`] : [];
    const where =
      listed([...names.slice(0, MOST_FUNCTIONS), ...more]) + (sections[0] ? shareText(result, sections[0]) : '');
    const how = `${proposal.strategy}${proposal.hitPaths ? ' with a hit path' : ''}`;
    return {
      line: [
        ...mutexLine(result.analysis, proposal.mutex),
        ` in ${where}, by ${how}: ${strategyNamed(proposal.strategy).description}.`,
      ],
      children: runnerUpItems(result, proposal),
    };
  });
  const assumptions = assumptionsText(proposals);
  return part('What changes', [...list(items, most), ...(assumptions === '' ? [] : [paragraph(assumptions)])]);
}

/** A stored result may have lost its proposals, and one from the first release never had any. */
function proposalOf({ analysis }: OptimizeResult, choice: Choice): Proposal {
  const whole = analysis.proposals.find(({ id }) => id === choice.id);
  const blank = { id: '', hitPaths: false, claims: [], assumes: [], needs: [], plan: [] };
  return (whole && narrow(whole, new Set(choice.sections))) ?? { ...blank, ...choice };
}

function sectionsOf(result: OptimizeResult, { sections }: Choice): SectionWithRank[] {
  return rankedSections(result).filter(({ id }) => sections.includes(id));
}

/** A microbenchmark's share must not read as that of production. */
function shareText({ ranking: { profiles } }: OptimizeResult, { cpuShare, waitShare }: SectionWithRank): string {
  const [kind, share] = cpuShare ? (['cpu', cpuShare] as const) : (['mutex', waitShare] as const);
  if (!share) return '';
  const ofKind = profiles.filter((profile) => (profile.kind === 'cpu') === (kind === 'cpu'));
  const whose = ofKind.length === 1 ? ofKind[0]?.name : 'one of your profiles';
  const source = ofKind.some(({ origin }) => origin === 'recorded') ? 'a benchmark, not in production' : whose;
  return ` (${(share * 100).toFixed(share < 0.1 ? 1 : 0)}% of ${kind === 'cpu' ? 'CPU' : 'lock waits'} in ${source})`;
}

function runnerUpItems({ analysis, dropped }: OptimizeResult, chosen: Proposal): Item[] {
  const rivals = dropped.filter((attempt) => isRivalOf(chosen, attempt));
  const runnerUp = rivals.find(({ cause, rows }) => cause === 'other-strategy-better' && rows.some(isGain));
  const others = rivals.filter((rival) => rival !== runnerUp).map((rival) => whyDropped(analysis, rival));
  return [
    ...(runnerUp ? [{ line: [runnerUpText(runnerUp, chosen)] }] : []),
    ...(others.length > 0 ? [{ line: [`Also tried: ${others.join('; ')}.`] }] : []),
  ];
}

function runnerUpText(runnerUp: Dropped, chosen: Proposal): string {
  const speedup = meanSpeedup(runnerUp.rows);
  const figure = speedup === undefined ? '' : `, at ${times(speedup)} in a short first timing`;
  const rule =
    addsRuntime(runnerUp) && !addsRuntime(chosen)
      ? ` It adds a runtime, so it would have to be ${PRICE_OF_RUNTIME} times as fast as this.`
      : '';
  return `Runner-up: ${runnerUp.strategy}${figure}.${rule}`;
}

function runtimeLine({ choices, diff }: OptimizeResult): Line {
  if (!choices.some(addsRuntime)) return ['The patch uses the standard library alone. '];
  const { runtime } = splitDiff(diff);
  const size = runtime.length > 0 ? ` (${count(runtime.length, 'file')})` : '';
  return [
    'The runtime is copied to ',
    { code: 'internal/optilib' },
    `${size}, so the module gains no dependency. `,
    { code: 'GOCC_ELISION=off' },
    ' in the environment switches it off without a rebuild. ',
  ];
}

const ASSUMED: Record<Proposal['assumes'][number], string> = {
  clock: 'sections that read the clock do not order themselves by it',
  private: 'other modules neither copy the struct nor reach its unexported fields by reflection',
  'no-wait': 'no caller uses a reader to wait for a writer that leaves its value unchanged',
};

function assumptionsText(proposals: Proposal[]): string {
  const names = [...new Set(proposals.flatMap(({ assumes }) => assumes))];
  return names.length === 0 ? '' : `It assumes ${listed(names.map((name) => `that ${ASSUMED[name]} (${name})`))}. `;
}
