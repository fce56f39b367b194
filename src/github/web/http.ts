import { once } from 'node:events';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import type { Broker } from '../../queue/broker.js';
import { requireWritable } from '../../queue/redis.js';
import { type Service, settlesWithin } from '../../queue/service.js';
import { codeOf, messageOf, UserError } from '../../support/errors.js';

export type Route = (request: IncomingMessage, response: ServerResponse) => Promise<void> | void;

export interface WebService extends Service {
  url: string;
}

const PROBE_SECONDS = 2;
const DRAIN_SECONDS = 10;
/** Longer than the idle time of the usual proxies, which would otherwise send a webhook into a closing connection. */
const KEEP_ALIVE_MS = 65_000;

export function answer(response: ServerResponse, status: number, text: string): void {
  response.writeHead(status, { 'content-type': 'text/plain; charset=utf-8' }).end(`${text}\n`);
}

/** Healthy means that the process answers. Ready means that Redis takes a write. */
export function healthRoutes({ redis }: Broker): Record<string, Route> {
  return {
    '/healthz': (_request, response) => answer(response, 200, 'ok'),
    '/readyz': async (_request, response) => {
      const ready = await isWritable(redis);
      answer(response, ready ? 200 : 503, ready ? 'ok' : 'Redis does not answer, or takes no writes');
    },
  };
}

async function isWritable(redis: Broker['redis']): Promise<boolean> {
  let wrote = false;
  if (redis.status !== 'ready') return false;
  await settlesWithin(
    PROBE_SECONDS,
    requireWritable(redis).then(() => (wrote = true)),
  );
  return wrote;
}

export async function listen(
  { log }: Broker,
  { host, port }: { host: string; port: number },
  routes: Record<string, Route>,
): Promise<WebService> {
  const byPath = new Map(Object.entries(routes));
  const serve: Route = async (request, response) => {
    try {
      const route = byPath.get(request.url?.replace(/\/?(\?.*)?$/, '') ?? '');
      await (route ? route(request, response) : answer(response, 404, 'Not found'));
    } catch (err) {
      log.error({ err }, 'A request failed');
      if (response.headersSent) response.destroy();
      else answer(response, 500, 'Internal error');
    }
  };
  const server = createServer(
    { keepAliveTimeout: KEEP_ALIVE_MS },
    (request, response) => void serve(request, response),
  );
  try {
    await once(server.listen(port, host), 'listening');
  } catch (error) {
    throw new UserError(
      `Cannot listen on ${host} port ${port} (${codeOf(error) ?? messageOf(error)}).`,
      'Stop what is using the port, or choose another host or port.',
    );
  }
  const bound = server.address() as AddressInfo;
  return {
    url: `http://${bound.family === 'IPv6' ? `[${bound.address}]` : bound.address}:${bound.port}`,
    stop: async () => {
      const closed = once(server.close(), 'close');
      const closeIdle = setInterval(() => server.closeIdleConnections(), 50);
      await settlesWithin(DRAIN_SECONDS, closed);
      clearInterval(closeIdle);
      server.closeAllConnections();
    },
  };
}
