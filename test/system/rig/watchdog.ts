import type { Qemu } from "./qemu";

/** Turns whatever goes wrong with a guest into an error in the test that waits for it. */
export class Watchdog implements Disposable {
  readonly #qemu: Qemu;
  readonly #failure = Promise.withResolvers<Error>();
  #unreported: Error | undefined;
  #stopped = false;

  constructor(qemu: Qemu) {
    this.#qemu = qemu;
    qemu.exited.then((how) => this.fail(this.#withConsole(`The guest stopped: QEMU ended with ${how}.`)));
  }

  /** Ends the guest. The first failure is the one that every wait then throws. */
  readonly fail = (error: unknown): void => {
    if (this.#stopped) return;
    this.#unreported = error instanceof Error ? error : new Error(String(error));
    this.#stop(this.#unreported);
  };

  /** Awaits `work`, unless the guest fails or time runs out; `onTimeout` then says what was late. */
  async wait<T>(work: Promise<T>, timeoutMs: number, onTimeout: () => string): Promise<T> {
    const failed = this.#failure.promise;
    const late = Promise.withResolvers<never>();
    const timer = setTimeout(() => late.reject(this.#withConsole(onTimeout())), timeoutMs);
    try {
      const outcome = await Promise.race([failed, late.promise, work.then((value) => ({ value }))]);
      if (!(outcome instanceof Error)) return outcome.value;
      this.#unreported = undefined;
      throw outcome;
    } finally {
      clearTimeout(timer);
    }
  }

  /** Throws a failure that came while nothing was waiting. */
  [Symbol.dispose](): void {
    this.#stop(new Error("The guest has been shut down."));
    if (this.#unreported) throw this.#unreported;
  }

  #stop(reason: Error): void {
    this.#stopped = true;
    this.#failure.resolve(reason);
    this.#qemu.kill();
  }

  #withConsole(problem: string): Error {
    return new Error(`${problem}\n--- console ---\n${this.#qemu.consoleTail}`);
  }
}
