/** Git's smart HTTP protocol, served by `git http-backend`. */
import type { IncomingMessage } from 'node:http';
import { basename, dirname } from 'node:path';
import { execa } from 'execa';
import { GIT_ENV } from './bare-repository.js';
import type { Repository } from './model.js';
import type { Reply } from './routes/route.js';

/** As on GitHub, any commit can be fetched by its id, and no one can push to a pull request's ref. */
const SETTINGS = [
  'uploadpack.allowAnySHA1InWant=true',
  'uploadpack.allowFilter=true',
  'receive.hideRefs=refs/pull',
  'receive.autogc=false',
];

export async function runBackend({ git }: Repository, path: string, url: URL, request: IncomingMessage, input: Buffer) {
  const env = {
    ...GIT_ENV,
    GIT_PROJECT_ROOT: dirname(git.dir),
    GIT_HTTP_EXPORT_ALL: '1',
    GIT_PROTOCOL: String(request.headers['git-protocol'] ?? ''),
    PATH_INFO: `/${basename(git.dir)}/${path}`,
    QUERY_STRING: url.search.slice(1),
    REQUEST_METHOD: request.method,
    REMOTE_USER: 'x-access-token',
    CONTENT_TYPE: request.headers['content-type'],
    CONTENT_LENGTH: String(input.length),
    HTTP_CONTENT_ENCODING: request.headers['content-encoding'],
  };
  const args = [...SETTINGS.flatMap((setting) => ['-c', setting]), 'http-backend'];
  const options = {
    env,
    input,
    extendEnv: false,
    encoding: 'buffer',
    stripFinalNewline: false,
    reject: false,
  } as const;
  return parseCgi(Buffer.from((await execa('git', args, options)).stdout));
}

function parseCgi(output: Buffer): Reply {
  const end = output.indexOf('\r\n\r\n');
  const lines = output.subarray(0, end).toString().split('\r\n');
  const { status = '200', ...headers } = Object.fromEntries(lines.map((line) => line.toLowerCase().split(': ')));
  return { status: parseInt(status, 10), headers, body: output.subarray(end + 4) };
}
