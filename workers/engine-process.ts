// The other end of engine.ts: one call, then exit. Its signal also aborts when the worker dies.

import { getCancelSignal, getOneMessage, sendMessage } from 'execa';
import { optimize } from '../src/optimize/optimize.js';
import { analyzeAndRank } from '../src/optimize/ranked-analysis.js';
import { messageOf, UserError } from '../src/support/errors.js';
import type { Engine, EngineMessage, EngineRequest, HeavyCall } from './engine.js';

const engine: Pick<Engine, HeavyCall> = { inspect: analyzeAndRank, optimize };

/** It fails only when the worker is gone, and then nobody is left to tell. */
function send(message: EngineMessage): Promise<void> {
  return sendMessage(message).catch(() => undefined);
}

async function alone<T>(timing: () => Promise<T>): Promise<T> {
  await Promise.all([getOneMessage(), send({ type: 'wants-turn' })]);
  try {
    return await timing();
  } finally {
    await send({ type: 'turn-over' });
  }
}

const { call, dir, options, takesTurns } = (await getOneMessage()) as EngineRequest;
try {
  const value = await engine[call](dir, {
    ...options,
    signal: await getCancelSignal(),
    alone: takesTurns ? alone : undefined,
    onProgress: (event) => void send({ type: 'progress', event }),
  });
  await send({ type: 'returned', value });
} catch (error) {
  if (error instanceof UserError) await send({ type: 'threw', message: error.message, fix: error.fix });
  else await send({ type: 'threw', message: (error as Error | undefined)?.stack ?? messageOf(error) });
}
