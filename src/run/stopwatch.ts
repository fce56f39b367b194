/** A longer gap between two readings means that gocc was suspended. */
const LONGEST_GAP_MS = 2000;

/** Gives the seconds since it was made, without those in which gocc was suspended. It has to be read every second. */
export function stopwatch(): () => number {
  let last = performance.now();
  let ms = 0;
  return () => {
    const now = performance.now();
    if (now - last <= LONGEST_GAP_MS) ms += now - last;
    last = now;
    return ms / 1000;
  };
}

/** How many seconds the work took, by such a stopwatch. */
export async function secondsOf(work: () => Promise<unknown>): Promise<number> {
  const elapsed = stopwatch();
  const ticker = setInterval(elapsed, 500);
  await work().finally(() => clearInterval(ticker));
  return elapsed();
}
