// Whose profiles the figures come from, what they cannot show, and how to record what is missing.

import type { ProfileKind, ProfileSummary, Ranking } from '../../profile/ranking.js';
import { type Block, paragraph } from '../document.js';
import { count, listed } from '../text.js';

const MOST_NAMES = 3;
const FEWEST_SAMPLES = 100;
/** Goroutines contend only while several run at once. */
const FEWEST_CORES = 1.05;

const SERVES = ['import _ "net/http/pprof"', '', 'go http.ListenAndServe("localhost:6060", nil) // in main'];
const RECORDS_WAITS = [
  'runtime.SetMutexProfileFraction(100)          // who holds',
  'runtime.SetBlockProfileRate(10000)            // who waits',
];
export const USUAL_ADDRESS = 'http://localhost:6060/debug/pprof';

export function sourceSentence({ profiles }: Ranking): string {
  const [first] = profiles;
  if (!first) return 'With no profile, the order is a guess from how many places call each one.';
  if (first.origin === 'recorded')
    return "Shares are of the project's benchmarks, as gocc ran them, and not of production.";
  const names = [...new Set(profiles.map(({ name }) => name.replace(/^(https?:.*\/pprof)\/.*/, '$1')))];
  const more = names.length > MOST_NAMES ? [`${names.length - MOST_NAMES} more`] : [];
  const owner =
    first.origin === 'given' ? `your ${profiles.length === 1 ? 'profile' : 'profiles'}` : 'the committed profile';
  const ofTests = profiles.every(({ isOfTests }) => isOfTests) ? ', recorded from tests or benchmarks' : '';
  return `Shares are of ${owner} ${listed([...names.slice(0, MOST_NAMES), ...more])}${ofTests}.`;
}

/** What the user's profiles cannot show. Nothing, if there are none, or they are complete. */
export function gapsIn({ profiles }: Ranking): string[] {
  const own = profiles.filter(({ origin }) => origin !== 'recorded');
  const has = (kind: ProfileKind): boolean => own.some((profile) => profile.kind === kind);
  if (own.length === 0) return [];
  const cpu = own.filter(({ kind }) => kind === 'cpu');
  return [
    ...(has('cpu') ? [] : ['Readers that only slow each other down never wait, so they show in a CPU profile alone.']),
    ...(has('mutex') || has('block')
      ? []
      : ['A CPU profile cannot show goroutines that wait for a lock, as behind a slow holder.']),
    ...(has('block') && !has('mutex')
      ? ['A block profile shows who waits. Who holds the lock is in a mutex profile.']
      : []),
    ...(cpu.length > 0 && cpu.every((profile) => weakness(profile))
      ? cpu.slice(0, 1).flatMap((profile) => weakness(profile) ?? [])
      : []),
  ];
}

function weakness({ name, samples, busyCores }: ProfileSummary): string | undefined {
  if (samples < FEWEST_SAMPLES) return `${name} has only ${count(samples, 'sample')}: record for longer, under load.`;
  return busyCores !== undefined && busyCores < FEWEST_CORES
    ? `${name} kept only ${busyCores.toFixed(1)} cores busy, so readers seldom met: record under more load.`
    : undefined;
}

export function lacksAKind({ profiles }: Ranking): boolean {
  const kinds = new Set(profiles.map(({ kind }) => kind));
  return !kinds.has('cpu') || !kinds.has('mutex');
}

export function recordingBlocks(lead: string): Block[] {
  return [
    paragraph(`${lead} To record all three kinds from a service, add:`),
    { kind: 'code', language: 'go', text: [...SERVES, ...RECORDS_WAITS].join('\n') },
  ];
}
