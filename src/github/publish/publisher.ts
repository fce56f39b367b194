import type { RepoClient } from '../client.js';

/** How many of gocc's pull requests are open across an installation. */
export interface Tally {
  /** Corrects this repository's count. */
  record(open: number): Promise<void>;
  /** Whether there was a place for one more. The next `record` frees a place that was not used. */
  reserve(limit: number): Promise<boolean>;
}

/** All that publishing a patch takes, in the App and in the Action alike. */
export interface Publisher extends RepoClient {
  /** Where gocc's manual is, for links. */
  docsUrl: string;
  /** A sentence for the pull request, in Markdown. */
  howToRerun: string;
  /** The Action knows of one repository only, and has none. */
  tally?: Tally;
}

export const DEFAULT_DOCS_URL = 'https://github.com/OWNER/gocc/blob/main/docs';
