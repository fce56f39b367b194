import { posix } from 'node:path';
import type { Run } from '../queue/contracts.js';
import type { LinkTo } from '../report/markdown.js';

/** Links to lines of the run's commit, for files that are named from `dir`. */
export function linksTo({ repo, sha }: Run, dir: string): LinkTo {
  return ({ file, line }) => {
    const path = posix.join(dir, file).split('/').map(encodeURIComponent).join('/');
    return `${repo.htmlUrl}/blob/${sha}/${path}#L${line}`;
  };
}
