// The terms of an offer: what a person has to accept, and the flags that accept it.

import { isLoss, isTouched } from '../compare/rows.js';
import { countedGains } from './decide.js';
import type { Need, Offer, Row } from './result.js';

const NEEDS_IN_ORDER: Need[] = ['loss', 'exported', 'no-wait'];
const PERCENT_STEP = 5;

export type Terms = Pick<Offer, 'needs' | 'flags' | 'tolerance' | 'readsPerWrite'>;

/** @param permissions what the offered candidates need, apart from any loss */
export function termsOf(rows: Row[], permissions: Need[]): Terms {
  const lost = rows.filter(({ loss }) => loss === 'beyond');
  const needs = NEEDS_IN_ORDER.filter((need) => (need === 'loss' ? lost.length > 0 : permissions.includes(need)));
  const loss = lost.length > 0 && { tolerance: percentThatAccepts(rows) / 100, readsPerWrite: tradeOf(rows)?.reads };
  return { needs, flags: flagsOf({ needs, ...loss }), ...loss };
}

export function flagsOf({ needs, tolerance = 1 }: Pick<Offer, 'needs' | 'tolerance'>): string[] {
  const flags: Record<Need, string[]> = {
    loss: ['--tolerance', String(Math.round(tolerance * 100))],
    exported: ['--allow-exported'],
    'no-wait': ['--assume', 'no-wait'],
  };
  return needs.flatMap((need) => flags[need]);
}

/** A tolerance that the user sets holds for all rows, and the next run has noise of its own, so it covers each interval. */
function percentThatAccepts(rows: Row[]): number {
  const lows = rows
    .filter((row) => row.loss === 'beyond' || (isTouched(row) && isLoss(row)))
    .map((r) => r.interval.low);
  return Math.min(100, PERCENT_STEP * Math.ceil((100 * (1 - Math.min(1, ...lows))) / PERCENT_STEP));
}

export interface Trade {
  read: Row;
  write: Row;
  /** How many operations of `read` win back the time that one of `write` loses. */
  reads: number;
}

/**
 * The costliest loss of a writer against the gain that saves least, on the most cores. Absent unless both are times,
 * and when it is the readers themselves that lose, on fewer cores.
 */
export function tradeOf(rows: Row[]): Trade | undefined {
  const saving = ({ nsPerOp }: Row): number => nsPerOp.before - nsPerOp.after;
  const gains = countedGains(rows).filter((row) => saving(row) > 0);
  const [read] = gains
    .filter(({ cpus }) => !gains.some((other) => other.cpus > cpus))
    .sort((a, b) => saving(a) - saving(b));
  if (!read) return undefined;
  const isReader = ({ benchmark }: Row): boolean =>
    gains.some((gain) => gain.benchmark === benchmark.replace(/\/serial$/, ''));
  // In a mixed row, each write costs what the row loses and all that the reads between two writes would have saved.
  const readsFor = ({ readsPerWrite = 0, ...row }: Row): number =>
    Math.ceil((-saving(row) * (readsPerWrite + 1)) / saving(read) + readsPerWrite);
  const writers = rows.filter((row) => row.loss === 'beyond' && saving(row) < 0 && !isReader(row));
  const [write] = writers.sort((a, b) => readsFor(b) - readsFor(a));
  return write && { read, write, reads: readsFor(write) };
}
