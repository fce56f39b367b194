import stringWidth from 'string-width';
import { printable } from '../report/text.js';
import type { ProgressEvent, Supervision } from '../support/progress.js';

const CLEAR_LINE = '\r\x1b[2K';
/** Work that ends sooner than this shows no progress at all. */
const QUIET_MS = 1000;
const REDRAW_MS = 100;
/** In a log, where lines add up, a stage gets one line and then one more this often. */
const LOG_MS = 10_000;

type Stream = Pick<NodeJS.WriteStream, 'write'> & { isTTY?: boolean; columns?: number };

/** A line that wraps could not be cleared again. */
function fitted(line: string, columns: number): string {
  const characters = [...line].slice(0, columns);
  while (stringWidth(characters.join('')) >= columns) characters.pop();
  return characters.join('');
}

/** One line that is rewritten in a terminal, and a few plain lines anywhere else. */
export class ProgressDisplay {
  private readonly started = Date.now();
  private readonly inPlace: boolean;
  private latest?: ProgressEvent;
  private shown?: { stage: string; at: number };

  constructor(
    private readonly stream: Stream,
    term?: string,
  ) {
    this.inPlace = stream.isTTY === true && term !== 'dumb';
  }

  update(event: ProgressEvent | undefined = this.latest): void {
    this.latest = event;
    const now = Date.now();
    if (event === undefined || now - this.started < QUIET_MS) return;
    if (this.shown?.stage === event.stage && now - this.shown.at < (this.inPlace ? REDRAW_MS : LOG_MS)) return;
    this.shown = { stage: event.stage, at: now };

    const seconds = Math.floor((now - this.started) / 1000);
    const clock = `${Math.floor(seconds / 60)}:${String(seconds % 60).padStart(2, '0')}`;
    const share = event.total ? ` ${event.done ?? 0}/${event.total}` : '';
    const line = `[${clock}] ${event.stage}${share}: ${printable(event.detail)}`;
    this.stream.write(this.inPlace ? CLEAR_LINE + fitted(line, this.stream.columns || 80) : `${line}\n`);
  }

  clear(): void {
    if (this.inPlace && this.shown) this.stream.write(CLEAR_LINE);
  }
}

/** Shows the progress of `work` on standard error, and clears it away before anything else is printed. */
export async function withProgress<T>(work: (onProgress: Supervision['onProgress']) => Promise<T>): Promise<T> {
  const display = new ProgressDisplay(process.stderr, process.env.TERM);
  const clock = setInterval(() => display.update(), QUIET_MS / 4).unref();
  try {
    return await work((event) => display.update(event));
  } finally {
    clearInterval(clock);
    display.clear();
  }
}
