/** The private Redis of `gocc serve`: persistent, and reachable only through a socket in a directory of the user's own. */
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmod, mkdir } from 'node:fs/promises';
import { connect } from 'node:net';
import { join, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { codeOf, messageOf, UserError } from '../support/errors.js';
import { findProgram } from '../support/programs.js';

/** The shortest limit among the systems that Node runs on. */
const SOCKET_PATH_LIMIT = 103;
const DATA_DIR_FIX = 'Set GOCC_DATA_DIR to another directory, or set REDIS_URL.';

/** Runs its arguments until standard input closes, which it also does when gocc is killed outright. */
const UNTIL_INPUT_CLOSES = `
exec 3<&0
"$@" & server=$!
(read -r _ <&3; kill $server) & watcher=$!
wait $server
kill $watcher 2>/dev/null
wait`;

export interface RedisServer {
  url: string;
  /** Resolves when the server has ended, for whatever reason. */
  exited: Promise<unknown>;
  stop(): Promise<void>;
}

export function privateRedisUrl(dataDir: string): string {
  return resolve(dataDir, 'redis', 'socket');
}

export function isListening(socketPath: string): Promise<boolean> {
  const socket = connect(socketPath);
  return once(socket, 'connect')
    .then(
      () => true,
      () => false,
    )
    .finally(() => socket.destroy());
}

async function findRedisServer(): Promise<string> {
  const program = (await findProgram('redis-server')) ?? (await findProgram('valkey-server'));
  if (program !== undefined) return program;
  const install = (await findProgram('apt-get'))
    ? '`gocc doctor --install`, which needs no root'
    : '`brew install redis` or your system’s equivalent';
  throw new UserError('REDIS_URL is not set and redis-server is not installed.', `Run ${install}.`);
}

export async function startRedisServer(dataDir: string): Promise<RedisServer> {
  const program = await findRedisServer();
  const url = privateRedisUrl(dataDir);
  const dir = join(url, '..');
  await claim(dir, url);
  const settings = {
    port: '0',
    unixsocket: url,
    unixsocketperm: '600',
    dir,
    save: '',
    appendonly: 'yes',
    // A webhook is answered once its job is on disk.
    appendfsync: 'always',
    'maxmemory-policy': 'noeviction',
    loglevel: 'warning',
  };
  const args = Object.entries(settings).flatMap(([name, value]) => [`--${name}`, value]);
  // Detached, so that Ctrl-C does not take Redis from workers that are still putting their jobs back.
  const child = spawn('/bin/sh', ['-c', UNTIL_INPUT_CLOSES, 'sh', program, ...args], { detached: true, env: {} });
  const exited = once(child, 'close');
  let output = '';
  for (const stream of [child.stdout, child.stderr]) {
    stream.on('data', (chunk) => (output = (output + String(chunk)).slice(-2000)));
  }
  while (!(await isListening(url))) {
    if (await Promise.race([exited, sleep(20)])) {
      throw new UserError(`redis-server did not start: ${output.trim().split('\n').at(-1)}`, DATA_DIR_FIX);
    }
  }
  const stop = async (): Promise<void> => {
    child.stdin.destroy();
    await exited;
  };
  return { url, exited, stop };
}

async function claim(dir: string, socketPath: string): Promise<void> {
  if (Buffer.byteLength(socketPath) > SOCKET_PATH_LIMIT) {
    throw new UserError(`The path ${socketPath} is too long for a socket.`, DATA_DIR_FIX);
  }
  try {
    await mkdir(dir, { recursive: true, mode: 0o700 });
    await chmod(dir, 0o700);
  } catch (cause) {
    throw new UserError(`Cannot keep Redis's data in ${dir} (${codeOf(cause) ?? messageOf(cause)}).`, DATA_DIR_FIX, {
      cause,
    });
  }
  if (await isListening(socketPath)) {
    throw new UserError(
      `Another \`gocc serve\` is using ${dir}.`,
      'Stop it, or set GOCC_DATA_DIR to another directory.',
    );
  }
}
