// A patch that is not a pull request comes in the check's text, with a command that fetches and applies it.

import { gzipSync } from 'node:zlib';
import type { Run } from '../../../queue/contracts.js';
import { BODY_LIMIT, fenced } from '../../../report/markdown.js';
import { shellCommand } from '../../../support/shell.js';
import { printableLines } from '../../../report/text.js';

export interface CarriedDiff {
  text?: string;
  instructions: string;
}

export function carryInCheck({ repo, sha }: Run, checkId: number, diff: string): CarriedDiff {
  const { host } = new URL(repo.htmlUrl);
  const endpoint = `repos/${repo.owner}/${repo.name}/check-runs/${checkId}`;
  const hostname = host === 'github.com' ? [] : ['--hostname', host];
  const download = shellCommand(['gh', 'api', ...hostname, endpoint, '--jq', '.output.text']);
  const instruct = (where: string, command: string): string =>
    `The diff is in the check's details${where}. To apply it, run this at the top of a checkout of ${sha}:\n\n${fenced(command, 'sh')}`;

  // git apply skips the fence. But a carriage return would not survive in Markdown.
  const plain = fenced(diff, 'diff');
  if (printableLines(diff) === diff && Buffer.byteLength(plain) <= BODY_LIMIT) {
    return { text: plain, instructions: instruct('', `${download} | git apply`) };
  }
  const packed = fenced(gzipSync(diff).toString('base64').replace(/.{76}/g, '$&\n'));
  if (packed.length <= BODY_LIMIT) {
    const unpack = "sed '1d;$d' | base64 -d | gunzip";
    return { text: packed, instructions: instruct(', compressed', `${download} | ${unpack} | git apply`) };
  }
  return { instructions: `The diff is too large for a check. Run \`gocc optimize --write\` in a checkout of ${sha}.` };
}
