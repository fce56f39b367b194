import type { Broker } from '../src/queue/broker.js';
import type { QueueName, Run } from '../src/queue/contracts.js';
import { Postpone } from '../src/queue/interruptions.js';
import { globalKey } from '../src/queue/keys.js';
import { milliseconds } from '../src/queue/limits.js';
import { repeat } from '../src/queue/service.js';
import { isMachineWanted } from './machine.js';
import type { Workplace } from './role.js';
import { WATCH_SECONDS } from './supervise.js';

/** After giving way so often a scan runs to its end, or a busy App would never finish one. */
const MOST_INTERRUPTIONS = 3;

/** Puts a scan back in its queue when someone is waiting for this machine, or for a runner of these queues. */
export async function givingWay(
  workplace: Workplace,
  queues: QueueName[],
  run: Run,
  signal: AbortSignal,
  task: (signal: AbortSignal) => Promise<void>,
): Promise<void> {
  if (run.task.type !== 'scan') return task(signal);
  const { pipeline } = workplace;
  const { broker, runs } = pipeline;
  const way = new AbortController();
  const watch = repeat(WATCH_SECONDS, broker.log, async () => {
    if (way.signal.aborted || (await runs.interruptions(run)) >= MOST_INTERRUPTIONS) return;
    if (!(await isMachineWanted(workplace)) && !(await claimWaitingCommand(broker, queues))) return;
    await runs.countInterruption(run);
    await pipeline.advance(run, 'await-runner');
    way.abort(new Postpone(broker.limits.sweepSeconds / 2, 'Making way for a command.'));
  });
  try {
    await task(AbortSignal.any([signal, way.signal]));
  } catch (error) {
    throw way.signal.aborted ? way.signal.reason : error;
  } finally {
    await watch.stop();
  }
}

/** Every runner sees the same command wait, and one of them is enough. */
async function claimWaitingCommand(broker: Broker, queues: QueueName[]): Promise<boolean> {
  const lifetime = milliseconds(broker.limits.stallSeconds);
  for (const queue of queues) {
    const job = await broker.waitingCommand(queue);
    if (job && (await broker.redis.set(globalKey(`giving-way:${job}`), '', 'PX', lifetime, 'NX'))) return true;
  }
  return false;
}
