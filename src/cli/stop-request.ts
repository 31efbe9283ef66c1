import { Host } from "../vfio/host";
import { EXIT } from "./exit";

/** `nohup` makes a program ignore SIGHUP so that it outlives its terminal, and a handler would undo that. */
function ignoresHangUp(): boolean {
  const lowestDigit = /^SigIgn:\s*\w*(\w)$/m.exec(new Host().read("/proc/self/status"))?.[1] ?? "0";
  return (Number.parseInt(lowestDigit, 16) & 1) === 1;
}

/** npx and `bun run` pass on a Ctrl-C that the terminal has already sent, so one key press can come twice. */
const ECHO_MS = 1000;

/** Turns Ctrl-C, SIGTERM and SIGHUP into a request to stop in good order. A later Ctrl-C or SIGTERM gives up on that, and exits. */
export class StopRequest implements Disposable {
  readonly #controller = new AbortController();
  readonly #signals: readonly NodeJS.Signals[] = [
    "SIGINT",
    "SIGTERM",
    ...(ignoresHangUp() ? [] : (["SIGHUP"] as const)),
  ];
  #askedAtMs = 0;

  constructor() {
    for (const name of this.#signals) process.on(name, this.#onSignal);
    // After a hang-up the terminal refuses writes, which must not keep a file from being finished.
    process.stderr.on("error", () => {});
  }

  get signal(): AbortSignal {
    return this.#controller.signal;
  }

  /** Calls `stop` when the request comes, or now if it already has. */
  whenAsked(stop: () => void): void {
    if (this.signal.aborted) stop();
    else this.signal.addEventListener("abort", stop);
  }

  [Symbol.dispose](): void {
    // Once asked, the handlers stay, so that the echo cannot kill a process that is about to exit by itself.
    if (!this.signal.aborted) for (const name of this.#signals) process.off(name, this.#onSignal);
  }

  readonly #onSignal = (name: NodeJS.Signals): void => {
    if (!this.signal.aborted) {
      this.#askedAtMs = performance.now();
      this.#controller.abort();
    } else if (name !== "SIGHUP" && performance.now() - this.#askedAtMs > ECHO_MS) {
      process.stderr.write(
        "\npci7200: Stopped at once by a second signal, so the output may be unfinished.\n",
      );
      process.exit(EXIT.failed);
    }
  };
}
