// Records profiles from a running program's /debug/pprof. Only an address from the command line gets here: a
// repository's settings must not be able to make gocc send a request.

import { unescape } from 'node:querystring';
import { codeOf, messageOf, UserError } from '../support/errors.js';
import type { Supervision } from '../support/progress.js';
import { decodeProfile, MAX_PROFILE_BYTES, type Profile, tooLarge } from './pprof.js';

const DEFAULT_SECONDS = 30;
const GRACE_SECONDS = 30;
const ENDPOINTS = ['profile', 'mutex', 'block'];
const HOW_TO_SERVE = 'Check that the program is running, imports net/http/pprof, and serves it at that address.';

/** `http://…`, or `host:port` with or without a path, as `go tool pprof` takes. */
export function isAddress(argument: string): boolean {
  return /^https?:\/\/|^([\w.-]*|\[[\da-f:]+\]):\d+([/?]|$)/i.test(argument);
}

/** The index page stands for its CPU, mutex and block profiles, recorded over the same seconds. */
function endpointsOf(address: string): URL[] {
  const written = /^https?:\/\//i.test(address) ? address : `http://${address.replace(/^:/, 'localhost:')}`;
  if (!URL.canParse(written))
    throw new UserError('The address of the profile is not valid.', 'Write it as http://localhost:6060/debug/pprof.');
  const url = new URL(written);
  const index = url.pathname === '/' ? '/debug/pprof' : /^(.*\/pprof)\/?$/.exec(url.pathname)?.[1];
  if (index === undefined) return [url];
  if (!url.searchParams.has('seconds')) url.searchParams.set('seconds', String(DEFAULT_SECONDS));
  return ENDPOINTS.map((name) => Object.assign(new URL(url), { pathname: `${index}/${name}` }));
}

/** The address as reports show it: without a password, or a query that could hold a token. */
export function shownAddress(address: string | URL): string {
  const seconds = /[?&]seconds=\d+/.exec(String(address))?.[0].replace('&', '?') ?? '';
  return String(address)
    .replace(/(?<=\/\/)[^/]*@/, '')
    .replace(/[?#].*/, seconds);
}

/** Of an index page, a profile that the server lacks is a problem to mention, unless it lacks them all. */
export async function downloadProfiles(
  address: string,
  { onProgress, signal }: Supervision = {},
): Promise<(Profile | UserError)[]> {
  const urls = endpointsOf(address);
  onProgress?.({ stage: 'profile', detail: shownAddress(address) });
  return Promise.all(
    urls.map((url) =>
      download(url, signal).catch((error: unknown) => {
        if (error instanceof UserError) return error;
        throw error;
      }),
    ),
  );
}

async function download(address: URL, signal: AbortSignal | undefined): Promise<Profile> {
  const name = shownAddress(address);
  const url = Object.assign(new URL(address), { username: '', password: '' });
  const login = Buffer.from(`${unescape(address.username)}:${unescape(address.password)}`).toString('base64');
  const seconds = (Number(url.searchParams.get('seconds')) || DEFAULT_SECONDS) + GRACE_SECONDS;
  const timeout = AbortSignal.timeout(Math.ceil(Math.abs(seconds) * 1000));
  try {
    const response = await fetch(url, {
      headers: address.username ? { authorization: `Basic ${login}` } : {},
      redirect: 'manual',
      signal: signal ? AbortSignal.any([signal, timeout]) : timeout,
    });
    const bytes = await bodyOf(response, name);
    if (!response.ok) throw refusal(name, response, bytes);
    const profile = decodeProfile(name, bytes);
    // With no samples, nothing else tells a block profile from a mutex profile.
    return url.pathname.endsWith('/block') && profile.kind === 'mutex' ? { ...profile, kind: 'block' } : profile;
  } catch (error) {
    signal?.throwIfAborted();
    if (error instanceof UserError) throw error;
    const cause = error instanceof Error && error.cause ? error.cause : error;
    const problem = timeout.aborted ? `no answer in ${seconds} s` : (codeOf(cause) ?? messageOf(cause));
    throw new UserError(`The profile ${name} cannot be fetched (${problem}).`, HOW_TO_SERVE, { cause: error });
  }
}

async function bodyOf({ body }: Response, name: string): Promise<Buffer> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of (body ?? []) as AsyncIterable<Uint8Array>) {
    if ((size += chunk.length) > MAX_PROFILE_BYTES) throw tooLarge(name);
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

function refusal(name: string, { status, headers }: Response, body: Buffer): UserError {
  const target = headers.get('location');
  if (target)
    return new UserError(
      `The profile ${name} redirects to ${shownAddress(target)}.`,
      'Give that address, if you trust it.',
    );
  // Go's handler explains itself in plain text, as when the recording is longer than the server's WriteTimeout.
  const reason = headers.has('x-go-pprof') ? `: ${body.toString('utf8', 0, 200).trim()}` : '';
  const fix = reason ? 'Wait for any other recording to end, or add ?seconds=5 to the address.' : HOW_TO_SERVE;
  return new UserError(`The profile ${name} cannot be fetched (status ${status}${reason}).`, fix);
}
