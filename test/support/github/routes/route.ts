import type { Token } from '../auth.js';
import type { Account, Repository } from '../model.js';
import type { Site } from '../site.js';

export interface Call {
  site: Site;
  url: URL;
  accept: string;
  /** Path and query parameters, with the description's types and defaults. */
  params: Record<string, never>;
  /** Already checked against the description. */
  body: Record<string, never>;
  token: Token;
  /** Whom the token acts as. */
  user: Account;
  repository: Repository;
}

export interface Reply {
  status: number;
  headers?: Record<string, string>;
  /** A buffer is sent as it is, anything else as JSON. */
  body?: unknown;
}

export interface Route {
  /** `nothing`, the App's JSON web token (`app`), any installation `token`, or a permission such as `contents:read`. */
  needs: string;
  handle(call: Call): Reply | Promise<Reply>;
}

/** By OpenAPI operation id. */
export type Routes = Record<string, Route>;

export const ok = (body: unknown): Reply => ({ status: 200, body });
export const created = (body: unknown): Reply => ({ status: 201, body });

export function pageSizeOf({ params, site }: Call): number {
  return Math.min(params.per_page ?? 30, site.pageSize);
}

export function nextLink({ url }: Call, name: string, value: number): Record<string, string> {
  const next = new URL(url);
  next.searchParams.set(name, String(value));
  return { link: `<${next.href}>; rel="next"` };
}

/** One page of `items`: a bare array, or under `key` beside `total_count`. */
export function paged(call: Call, items: unknown[], key?: string): Reply {
  const size = pageSizeOf(call);
  const page: number = call.params.page ?? 1;
  const slice = items.slice((page - 1) * size, page * size);
  const headers = page * size < items.length ? nextLink(call, 'page', page + 1) : {};
  return { status: 200, headers, body: key ? { total_count: items.length, [key]: slice } : slice };
}
