/** Every wait and every measurement of a check goes by this clock, so that a test can step it. */
export interface Clock {
  /** The time in milliseconds. */
  now(): number;
  sleep(ms: number): Promise<void>;
}

export const HOST_CLOCK: Clock = { now: () => performance.now(), sleep: (ms) => Bun.sleep(ms) };

/** How long to wait for what takes milliseconds, so that a loaded host is not taken for a faulty card. */
export const PATIENCE_MS = 10_000;

/** Polls until a condition holds. False if it still does not after the time is up. */
export async function until(clock: Clock, holds: () => boolean, limitMs = PATIENCE_MS): Promise<boolean> {
  const deadlineMs = clock.now() + limitMs;
  while (clock.now() < deadlineMs) {
    if (holds()) return true;
    await clock.sleep(2);
  }
  return holds();
}
