/** What the stand-in knows, as plain data that tests read and may change. */
import type { BareRepository } from './bare-repository.js';

export type Access = 'read' | 'write';
export type Permissions = Record<string, Access>;
export type Role = 'admin' | 'maintain' | 'write' | 'triage' | 'read' | 'none';

export interface Account {
  id: number;
  login: string;
  type: 'User' | 'Bot' | 'Organization';
  email: string;
}

export interface Installation {
  id: number;
  account: Account;
  repositories: Repository[];
  suspended: boolean;
}

export interface Repository {
  id: number;
  owner: Account;
  name: string;
  fullName: string;
  defaultBranch: string;
  archived: boolean;
  private: boolean;
  pushedAt: string;
  parent?: Repository;
  git: BareRepository;
  /** By login. */
  roles: Record<string, Role>;
  pulls: Pull[];
  checks: CheckRun[];
  labels: string[];
  rulesets: Ruleset[];
  /** The commits that GitHub signed. */
  signed: Set<string>;
  /** "Allow GitHub Actions to create and approve pull requests". */
  actionsMayOpenPulls: boolean;
}

export type Rule =
  | 'creation'
  | 'non_fast_forward'
  | 'required_linear_history'
  | 'required_signatures'
  /** With "Require branches to be up to date". */
  | 'required_status_checks';

export interface Ruleset {
  id: number;
  name: string;
  branches: RegExp;
  rules: Rule[];
}

export interface Pull {
  id: number;
  number: number;
  repository: Repository;
  headRepository: Repository;
  head: string;
  headSha: string;
  base: string;
  baseSha: string;
  user: Account;
  title: string;
  body: string | null;
  state: 'open' | 'closed';
  draft: boolean;
  labels: string[];
  reviewers: string[];
  teamReviewers: string[];
  comments: Comment[];
  reviewComments: ReviewComment[];
  locked: boolean;
  /** GitHub's trial merge of these two commits. It has no `sha` when they conflict. */
  trialMerge?: { headSha: string; baseSha: string; sha?: string; isBehind: boolean };
  createdAt: string;
  updatedAt: string;
  closedAt: string | null;
  closedBy: Account | null;
  mergedAt: string | null;
}

export interface Comment {
  id: number;
  pull: Pull;
  user: Account;
  body: string;
  /** Every body that it has had, oldest first. */
  history: string[];
  reactions: { id: number; content: string; user: Account }[];
  createdAt: string;
  updatedAt: string;
}

export interface ReviewComment extends Comment {
  path: string;
  line: number;
  side: 'LEFT' | 'RIGHT';
  commit: string;
  /** The first comment of its thread. */
  inReplyTo?: number;
}

export interface Annotation {
  path: string;
  start_line: number;
  end_line: number;
  annotation_level: string;
  message: string;
  title?: string;
}

export interface CheckRun {
  id: number;
  repository: Repository;
  name: string;
  headSha: string;
  externalId: string;
  status: string;
  conclusion: string | null;
  output: { title: string | null; summary: string | null; text: string | null };
  /** Every title that it has had, oldest first. */
  titles: string[];
  annotations: Annotation[];
  startedAt: string;
  completedAt: string | null;
}

/** An answer other than success, with the status that GitHub gives. */
export class Refusal extends Error {
  constructor(
    readonly status: number,
    message: string,
    readonly errors?: { resource?: string; field?: string; code: string; message?: string }[],
  ) {
    super(message);
  }
}

export function found<T>(value: T | undefined): T {
  if (value === undefined) throw new Refusal(404, 'Not Found');
  return value;
}

export function invalid(resource: string, message: string): Refusal {
  return new Refusal(422, 'Validation Failed', [{ resource, code: 'custom', message }]);
}

/** GitHub's times are whole seconds. */
export function timestamp(milliseconds = Date.now()): string {
  return new Date(milliseconds).toISOString().replace(/\.\d+Z$/, 'Z');
}
