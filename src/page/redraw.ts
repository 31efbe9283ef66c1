/** Each part of the page keeps its own state. After any change, every part shows its state again. */

const painters: (() => void)[] = [];
let due = false;

export function onRedraw(paint: () => void): void {
  painters.push(paint);
}

/** Several changes in a row cost one redraw. */
export function redraw(): void {
  if (due) return;
  due = true;
  queueMicrotask(() => {
    due = false;
    for (const paint of painters) paint();
  });
}

export function sleep(ms: number): Promise<undefined> {
  return new Promise((resolve) => setTimeout(resolve, ms));
}

/**
 * Wraps a job that asks the server. However many calls come while the job runs, it runs only once more.
 * A slow link therefore lowers the frame rate, and queues nothing.
 */
export function latestOnly(job: () => Promise<void>): () => Promise<void> {
  let running = false;
  let wanted = false;
  return async () => {
    wanted = true;
    if (running) return;
    running = true;
    try {
      while (wanted) {
        wanted = false;
        await job();
      }
    } finally {
      running = false;
    }
  };
}
