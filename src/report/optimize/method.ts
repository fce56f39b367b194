// Where and how the figures were measured.

import { CROWDED, type OptimizeResult } from '../../optimize/result.js';
import { VERSION } from '../../support/version.js';
import { noteItems } from '../analyze/items.js';
import { type Block, list, paragraph, part, quiet } from '../document.js';
import { count, elapsed, inPercent } from '../text.js';
import { reproduceCommand } from './commands.js';
import { mayHideGain } from './verdict.js';

export function notesBlocks(result: OptimizeResult, most: number): Block[] {
  const notes = result.notes.filter((note) => note !== CROWDED || !mayHideGain(result));
  const items = [...notes.map((note) => ({ line: [note] })), ...noteItems(result)];
  return part('Notes', list(items, Math.min(most, 20)), { folded: items.length > 3 });
}

export function methodBlocks(result: OptimizeResult, dir: string): Block[] {
  const shares = result.ranking.profiles.length > 1 ? "A section's share is its largest in any one profile. " : '';
  return part('Method', [
    paragraph(`${setting(result)} `, statistics(result), shares, 'To run it again:'),
    { kind: 'code', language: 'sh', text: reproduceCommand(result, dir) },
  ]);
}

export function shortMethodBlock(result: OptimizeResult): Block {
  return paragraph(quiet(`${setting(result)} --all gives the whole report.`));
}

function setting({ machine, seconds }: OptimizeResult): string {
  const hardware = `${machine.cpu}, ${count(machine.cores, 'core')}, ${machine.rtm ? 'with' : 'no'} RTM`;
  const software = `${machine.goVersion} ${machine.platform}${machine.sandboxed ? ', sandboxed' : ''}`;
  return `${hardware}; ${software}; gocc ${VERSION}; ${elapsed(seconds)}.`;
}

function statistics({ rows, method }: OptimizeResult): string {
  if (rows.length === 0) return '';
  const rounds = rows.map((row) => row.rounds);
  const range = [...new Set([Math.min(...rounds), Math.max(...rounds)])].join(' to ');
  const isAlike = method.worstCaseTolerance === method.tolerance;
  const worstCase = isAlike ? '' : `, and one that gocc made up to ${inPercent(method.worstCaseTolerance)}%`;
  return (
    `Each row has ${range} rounds that alternate between the two sides. An interval is 95%, or wider for a row ` +
    `that was named as a target beforehand. A row may lose ${inPercent(method.tolerance)}%${worstCase}. `
  );
}
