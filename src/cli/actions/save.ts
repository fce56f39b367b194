// `optimize --save`.

import { access, constants, mkdir, readdir, stat, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { OptimizeResult } from '../../optimize/result.js';
import { listed } from '../../report/text.js';
import { messageOf, UserError } from '../../support/errors.js';
import { tell } from '../output.js';

export const PATCH_FILE = 'patch.diff';
const DIFF_FILE = /^(patch|offer-\d+)\.diff$/;

/** Fails before minutes of measuring, not after. */
export async function prepareToSave(directory: string): Promise<void> {
  try {
    await mkdir(directory, { recursive: true });
    await access(directory, constants.W_OK);
  } catch (cause) {
    throw new UserError(
      `Cannot save to ${directory}: ${messageOf(cause)}`,
      'Give --save a directory that you can write to.',
      { cause },
    );
  }
}

/** A diff from an earlier run gives way only to a new diff. */
export async function save(
  directory: string,
  { diff, offers, raw }: Pick<OptimizeResult, 'diff' | 'offers' | 'raw'>,
  reports: { markdown: string; json: string },
): Promise<void> {
  const offerFiles = offers.map((offer, index) => [`offer-${index + 1}.diff`, offer.diff] as const);
  const files = new Map([
    [PATCH_FILE, diff],
    ...offerFiles,
    ['report.md', reports.markdown],
    ['report.json', reports.json],
    ['before.txt', raw.before],
    ['after.txt', raw.after],
  ]);
  const kept: string[] = [];
  for (const name of await readdir(directory)) {
    if (DIFF_FILE.test(name) && !files.get(name) && (await stat(join(directory, name))).size > 0) kept.push(name);
  }
  for (const [name, text] of files) if (!kept.includes(name)) await writeFile(join(directory, name), text);

  const withOffers = offers.length > 0 ? `, with ${listed(offerFiles.map(([name]) => name))}` : '';
  tell(`Saved the results in ${directory}${withOffers}.`);
  if (kept.length > 0) tell(`Kept from an earlier run, and no part of these results: ${listed(kept)}.`);
}
