import { createHmac, randomBytes, randomUUID } from 'node:crypto';

/** GitHub gives up on a delivery after this long. */
export const DELIVERY_TIMEOUT_MS = 10_000;

export interface WebhookEvent {
  guid: string;
  name: string;
  payload: { action?: string; installation?: { id: number }; repository?: { id: number } };
}

export interface Delivery extends WebhookEvent {
  id: number;
  redelivery: boolean;
  deliveredAt: number;
  milliseconds: number;
  /** 0 when no answer came. */
  statusCode: number;
}

/** Signs and sends events, and keeps each attempt as GitHub's delivery log does. */
export class Webhooks {
  readonly secret = randomBytes(20).toString('hex');
  /** Finished attempts, oldest first. */
  readonly deliveries: Delivery[] = [];
  /** While this is unset, events are dropped without a record, so that a test can lay out its repositories. */
  url: string | undefined;
  #held: WebhookEvent[] | undefined;
  readonly #underWay = new Set<Promise<unknown>>();

  /** Sends in the background, as GitHub does. */
  emit(name: string, payload: object): void {
    const event = { guid: randomUUID(), name, payload };
    if (this.#held) this.#held.push(event);
    else if (this.url !== undefined) void this.deliver(event);
  }

  /** Returns the events that `action` causes, unsent, for the test to deliver late, twice or in another order. */
  async hold(action: () => unknown): Promise<WebhookEvent[]> {
    const held: WebhookEvent[] = (this.#held = []);
    try {
      await action();
    } finally {
      this.#held = undefined;
    }
    return held;
  }

  deliver(event: WebhookEvent, secret = this.secret): Promise<Delivery> {
    const attempt = this.#post(event, secret).finally(() => this.#underWay.delete(attempt));
    this.#underWay.add(attempt);
    return attempt;
  }

  async settled(): Promise<void> {
    while (this.#underWay.size > 0) await Promise.all(this.#underWay);
  }

  async #post({ guid, name, payload }: WebhookEvent, secret: string): Promise<Delivery> {
    const body = JSON.stringify(payload);
    const headers = {
      'content-type': 'application/json',
      'user-agent': 'GitHub-Hookshot/stand-in',
      'x-github-event': name,
      'x-github-delivery': guid,
      'x-hub-signature-256': `sha256=${createHmac('sha256', secret).update(body).digest('hex')}`,
    };
    const started = performance.now();
    let statusCode = 0;
    try {
      const signal = AbortSignal.timeout(DELIVERY_TIMEOUT_MS);
      const response = await fetch(this.url, { method: 'POST', headers, body, signal });
      await response.arrayBuffer();
      statusCode = response.status;
    } catch {
      // A refused connection or a time-out is an outcome to record.
    }
    const delivery = {
      guid,
      name,
      payload,
      id: this.deliveries.length + 1,
      redelivery: this.deliveries.some((earlier) => earlier.guid === guid),
      deliveredAt: Date.now(),
      milliseconds: performance.now() - started,
      statusCode,
    };
    this.deliveries.push(delivery);
    return delivery;
  }
}
