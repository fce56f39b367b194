// Shares the parsing of a large project with a second thread. Each takes the next file that neither has taken. The main
// thread never waits for the other, so the result is the same if that one is slow, dies or cannot start.

import { availableParallelism } from 'node:os';
import { MessageChannel, receiveMessageOnPort, Worker, type MessagePort } from 'node:worker_threads';
import { flatten, type FlatFile, type Unparsed } from './flat-file.js';

/** For less source than this, starting a thread takes as long as it saves. */
const LEAST_CHARACTERS = 8_000_000;

/** With this many later files done, a file that the other thread has taken is parsed here too. */
const MOST_READY = 200;

export interface Assignment {
  files: Unparsed[];
  /** Shared. Its one element counts the files that have been taken. */
  taken: Int32Array;
  port: MessagePort;
}

export type Delivery = [index: number, file: FlatFile | null];

export class ReadAhead {
  private readonly ready = new Map<number, FlatFile | null>();
  private readonly taken = new Int32Array(new SharedArrayBuffer(4));
  private readonly port: MessagePort;
  private readonly worker: Worker;
  private handedOut = 0;

  static ifWorthwhile(files: Unparsed[]): ReadAhead | undefined {
    const characters = files.reduce((sum, { text }) => sum + text.length, 0);
    return characters >= LEAST_CHARACTERS && availableParallelism() > 1 ? new ReadAhead(files) : undefined;
  }

  constructor(private readonly files: Unparsed[]) {
    const { port1, port2 } = new MessageChannel();
    const workerData: Assignment = { files, taken: this.taken, port: port2 };
    this.port = port1;
    this.worker = new Worker(new URL('./read-ahead-thread.js', import.meta.url), { workerData, transferList: [port2] });
    // What it leaves undone is parsed here, where a fault of the parser's shows again.
    this.worker.on('error', () => {});
  }

  /** The files in their order. Undefined for one that the caller has to parse. */
  next(): FlatFile | undefined {
    const wanted = this.handedOut++;
    while (!this.ready.has(wanted)) {
      const delivery = receiveMessageOnPort(this.port)?.message as Delivery | undefined;
      if (delivery) {
        if (delivery[0] >= wanted) this.ready.set(...delivery);
        continue;
      }
      if (this.ready.size >= MOST_READY) return undefined;
      const index = Atomics.add(this.taken, 0, 1);
      const file = this.files[index];
      if (!file || index === wanted) return undefined;
      if (index > wanted) this.ready.set(index, flatten(file));
    }
    const file = this.ready.get(wanted);
    this.ready.delete(wanted);
    return file ?? undefined;
  }

  async close(): Promise<void> {
    this.port.close();
    await this.worker.terminate();
  }
}
