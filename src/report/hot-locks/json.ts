// `mutexes` in the JSON output. Its fields are a promise to users, so each is named here and none leaks in.

import type { Party } from '../../profile/ranking.js';
import type { RankedAnalysis } from '../analyze/sections.js';
import type { Inline } from '../document.js';
import { cureLines } from './cure-text.js';
import { type Cure, cureFor } from './cure.js';
import { selectLocks } from './select.js';

export interface PartyJson {
  function: string;
  file?: string;
  line?: number;
  share: number;
}

export interface MutexJson {
  id: string;
  name: string;
  file?: string;
  line?: number;
  /** The import path of the package that has the lock, if that is not the analysed code. */
  library?: string;
  cpuShare?: number;
  lockShare?: number;
  waitShare?: number;
  waitSeconds?: number;
  holders?: PartyJson[];
  waiters?: PartyJson[];
  callers?: PartyJson[];
  slowest?: { file: string; line: number; callee?: string; cpuShare: number };
  cure: { kind: Cure['kind']; proved: boolean; text: string };
}

function partyJson({ function: name, place, share }: Party): PartyJson {
  return { function: name, file: place?.file, line: place?.line, share };
}

function plain(inline: Inline): string {
  if (typeof inline === 'string') return inline;
  if ('place' in inline) return `${inline.place.file}:${inline.place.line}`;
  return 'code' in inline ? inline.code : inline.text;
}

export function mutexesJson(input: RankedAnalysis): MutexJson[] {
  return selectLocks(input).map((lock) => {
    const { id, name, mutex, cost } = lock;
    const cure = cureFor(lock, input.ranking.threshold);
    const text = cureLines(cure, lock)
      .map((line) => line.map(plain).join(''))
      .join(' ');
    const slowest = cost?.slowest;
    return {
      id,
      name,
      file: mutex?.file,
      line: mutex?.line,
      library: cost?.library?.package,
      cpuShare: cost?.cpuShare,
      lockShare: cost?.lockShare,
      waitShare: cost?.waitShare,
      waitSeconds: cost?.waited === undefined ? undefined : cost.waited / 1e9,
      holders: cost?.holders.map(partyJson),
      waiters: cost?.waiters.map(partyJson),
      callers: cost?.callers.map(partyJson),
      slowest: slowest && { file: slowest.file, line: slowest.line, callee: slowest.callee, cpuShare: slowest.share },
      cure: { kind: cure.kind, proved: cure.kind === 'patch' || cure.kind === 'offer', text },
    };
  });
}
