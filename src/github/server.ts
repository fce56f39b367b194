import type { IncomingMessage } from 'node:http';
import { Probot } from 'probot';
import { Broker } from '../queue/broker.js';
import type { Trigger } from '../queue/contracts.js';
import { Pipeline } from '../queue/pipeline.js';
import { type ServiceOptions, settlesWithin } from '../queue/service.js';
import { type AppConfig, readAppConfig, WEBHOOK_PATH } from './config.js';
import { handleWebhooks } from './web/handlers.js';
import { answer, healthRoutes, listen, type Route, type WebService } from './web/http.js';
import { Metrics } from './web/metrics.js';

/** GitHub sends nothing larger. */
const MAX_PAYLOAD_BYTES = 25 << 20;
/** After 9 seconds Probot would answer "still processing", which GitHub counts as delivered. */
const STORE_SECONDS = 6;

export async function startWeb(options: ServiceOptions): Promise<WebService> {
  const config = readAppConfig(options.env);
  const broker = await Broker.open(options, 'fail');
  try {
    const metrics = new Metrics(broker);
    const server = await listen(broker, config, {
      ...healthRoutes(broker),
      [WEBHOOK_PATH]: await webhookRoute(config, new Pipeline(broker), metrics),
      '/metrics': async (_request, response) => {
        const text = await metrics.render();
        response.writeHead(200, { 'content-type': metrics.contentType }).end(text);
      },
    });
    broker.log.info({ url: `${server.url}${WEBHOOK_PATH}` }, 'Taking webhooks');
    return { url: server.url, stop: () => server.stop().then(() => broker.close()) };
  } catch (error) {
    await broker.close();
    throw error;
  }
}

async function webhookRoute(config: AppConfig, pipeline: Pipeline, metrics: Metrics): Promise<Route> {
  const { log } = pipeline.broker;
  const probot = new Probot({
    appId: config.appId,
    privateKey: config.privateKey,
    secret: config.webhookSecret,
    baseUrl: config.apiUrl,
    log: log.child({}, { level: 'silent' }),
  });
  await probot.load((app) => handleWebhooks(app, (delivery, trigger) => store(pipeline, delivery, trigger)));
  const middleware = await probot.getNodeMiddleware({ path: WEBHOOK_PATH });

  return async (request, response) => {
    const started = performance.now();
    const body = await readBody(request);
    if (body === undefined) answer(response.setHeader('connection', 'close'), 413, 'The payload is too large');
    else await middleware(Object.assign(request, { body }), response);
    const { statusCode: status } = response;
    const { 'x-github-delivery': delivery, 'x-github-event': event } = request.headers;
    metrics.webhookAnswered(status, (performance.now() - started) / 1000);
    log[status < 400 ? 'debug' : 'warn'](
      { delivery, event, status },
      `Webhook ${status < 400 ? 'answered' : 'refused'}`,
    );
  };
}

/** A webhook succeeds only once Redis has it. */
async function store(pipeline: Pipeline, delivery: string, trigger: Trigger): Promise<void> {
  const { log } = pipeline.broker;
  try {
    const stored = pipeline.accept(delivery, trigger);
    if (!(await settlesWithin(STORE_SECONDS, stored))) throw new Error('Redis did not answer in time.');
    await stored;
    log.info({ delivery, trigger: trigger.type }, 'Webhook queued');
  } catch (err) {
    log.error({ delivery, err }, 'Could not queue a webhook');
    throw Object.assign(new Error('The job could not be stored. Deliver it again later.'), { status: 503 });
  }
}

async function readBody(request: IncomingMessage): Promise<string | undefined> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of request.iterator({ destroyOnReturn: false }) as AsyncIterable<Buffer>) {
    size += chunk.length;
    if (size > MAX_PAYLOAD_BYTES) return undefined;
    chunks.push(chunk);
  }
  return Buffer.concat(chunks).toString();
}
