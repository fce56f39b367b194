// What a strategy is. Each is one value in `list.ts`, and docs/strategies.md tells how to add one.

import type { InFile, Clue } from '../analysis/code/places.js';
import type { Candidate, Judge } from '../analysis/judge.js';
import type { Analysis, Assumption, Claim, Piece, Proposal, Section, Span } from '../analysis/model.js';
import type { Family } from '../analysis/mutexes/families.js';
import type { Reason, ReasonId } from '../analysis/reasons.js';
import type { RuntimePart } from '../edit/runtime-copy.js';
import type { Package } from '../go/types.js';
import type { Marker } from './shared/markers.js';

export interface Strategy<OwnReason extends string = string, Site extends PatchSite = PatchSite> {
  id: string;
  /** What the patch does, in a Go developer's words: lower case, with no full stop. */
  description: string;
  needs: Needs;
  /** Whether `patch --strategy auto`, which measures nothing, may pick it. */
  worthwhileUnmeasured: boolean;
  /** Its `propose` knows that a lock call may be of a wrapper. Without this, such a mutex is refused for it. See `shared/twins.ts`. */
  followsWrappers?: true;
  /** The reasons that only this strategy gives. Their ids are part of the JSON output. */
  reasons: Record<OwnReason, Reason>;
  /** The word of each marker that it writes, with the newest version that it can read. */
  markers: Record<string, number>;

  /**
   * A section gets no verdict unless it is in a draft or a refusal. The caller drops a draft whose mutex has a warning
   * or another strategy's patch, or that edits an ignored, generated or unreadable place.
   */
  propose(judge: Judge, mutex: UnpatchedSections): (Draft | Refusal<OwnReason>)[];
  explain(proposal: Proposal, analysis: Analysis): Explanation;

  /** Finds its earlier patches, given its markers in the whole program. A marker that is in no site counts as stale. */
  locate(judge: Judge, markers: Marker[]): Site[];
  /** Whether the patch is still right, which is another question than whether it would be proposed today. */
  recheck(judge: Judge, site: Site): Violation<OwnReason>[];
  /** The caller removes the markers and mends the imports. It has to work on a patch that `recheck` fails, too. */
  undo(judge: Judge, site: Site): Undo;
}

export interface Needs {
  /** It is faster only on a CPU with Intel RTM. */
  rtm?: true;
  /** The part of optilib that is copied into the module. */
  runtime?: RuntimePart;
  /** The oldest `go` line under which it proposes anything, such as `1.19`. `propose` enforces it. */
  go?: string;
}

/** The listed sections of one mutex that no patch has touched, in the order of the source. */
export interface UnpatchedSections {
  /** Absent when the mutex is declared where the analysis cannot see. */
  family: Family | undefined;
  sections: Candidate[];
}

/** Replaces `span` by `text`. `shared/edits.ts` makes them. */
export interface DraftEdit {
  at: InFile;
  span: Span;
  text: Piece[];
  /** It is left out when the proposal is narrowed to other sections. */
  section?: Candidate;
  first?: true;
}

/** A proposal, while it still refers to the program's syntax. */
export interface Draft {
  /** Tells it from the strategy's other drafts for this mutex. The same code must give the same key. */
  key?: string;
  /** Each gets a yes, unless it is refused as well or this is a hit path. */
  sections: Candidate[];
  hitPaths?: boolean;
  /** Beside its sections, which are claimed in any case. */
  claims: Claim[];
  /** One that is off makes it an offer. */
  assumes?: Assumption[];
  /** What single sections assume besides. */
  assumesIn?: ReadonlyMap<Candidate, Assumption[]>;
  /** It changes what other modules can name, which makes it an offer unless the settings allow that. */
  exported?: Clue;
  indivisible?: true;
  details?: Record<string, string>;
  plan: DraftEdit[];
}

/** For a hit path, refuse the whole section and also put it in a draft. */
export interface Refusal<OwnReason extends string = never> {
  section: Candidate;
  reason: ReasonId | OwnReason;
  chain: Clue[];
}

export interface Explanation {
  /** Sentences that read on from the mutex's name: `becomes a sync.RWMutex. …`. */
  change: string;
  /** Why one section is safe: lower case, with a full stop. */
  proof(section: Section): string;
  /** What whoever edits the code later has to know. */
  caution?: string;
}

/** A part of an earlier patch. A strategy may add what its `recheck` and `undo` need. */
export interface PatchSite {
  at: InFile;
  node: Span;
  markers: Marker[];
  family?: Family;
  /** They are listed as patched, and never proposed again. */
  sections: Candidate[];
  /** Sections that the patch itself wrote. They are neither listed nor proposed. */
  readers?: Candidate[];
  /** The copy of optilib that it calls. */
  runtime?: Package;
}

export interface Violation<OwnReason extends string = never> {
  /** A `note` costs speed at most. */
  level: 'error' | 'note';
  reason: ReasonId | OwnReason;
  chain: Clue[];
  /** How to take out this part of the patch by hand, as the start of a sentence: `Use Lock and Unlock here`. */
  byHand?: string;
}

/** The edits; or the place that gocc cannot undo, which stops the revert; or a sentence on why it stays. */
export type Undo = { edits: DraftEdit[] } | { obstacle: Clue } | { kept: string };
