import type { SimulatedCard } from "../../../src/sim/card";
import type { Job, Shell } from "./shell";
import type { Watchdog } from "./watchdog";

export interface GuestCard {
  /** Its PCI address in the guest. */
  readonly address: string;
  /** The I/O APIC input of its interrupt, which is also its IRQ number in the guest. */
  readonly gsi: number;
  /** The card itself, which lives in this process. */
  readonly model: SimulatedCard;
}

export interface RunOptions {
  readonly user?: "root" | "tester";
  readonly timeoutMs?: number;
}

export interface RunResult {
  readonly status: number;
  readonly stdout: string;
  readonly stderr: string;
}

interface Parts {
  readonly cards: readonly GuestCard[];
  readonly eduAddress: string | undefined;
  readonly shell: Shell;
  readonly watchdog: Watchdog;
}

/** A booted Linux with the project at /project. A crash, a simulator violation or a stray DMA ends it. */
export class Guest extends AsyncDisposableStack {
  readonly cards: readonly GuestCard[];
  readonly eduAddress: string | undefined;
  readonly #parts: Parts;

  constructor(parts: Parts) {
    super();
    this.cards = parts.cards;
    this.eduAddress = parts.eduAddress;
    this.#parts = parts;
  }

  /** Runs a shell script in /tmp. Several may run at once, and what one starts with `&` outlives it. */
  async run(script: string, options?: RunOptions): Promise<RunResult> {
    const job = await this.#finish(script, options);
    return {
      status: await job.status,
      stdout: job.output("stdout").toString(),
      stderr: job.output("stderr").toString(),
    };
  }

  /** Runs a script that must succeed, and gives its standard output, trimmed. */
  async output(script: string, options?: RunOptions): Promise<string> {
    const { status, stdout, stderr } = await this.run(script, options);
    if (status !== 0) throw new Error(`\`${script}\` ended with status ${status}.\n${stdout}${stderr}`);
    return stdout.trim();
  }

  /** Suspends the guest to RAM, and waits until it has woken. It needs `sleeps`, and no script may be running. */
  async suspend(): Promise<void> {
    const { shell, watchdog } = this.#parts;
    const status = shell.suspend();
    await watchdog.wait(status, 60_000, () => "The guest did not wake up.");
    if ((await status) !== 0) throw new Error("The guest could not be suspended.");
  }

  async readFile(path: string): Promise<Uint8Array> {
    const job = await this.#finish(`dd bs=1M status=none if='${path.replaceAll("'", "'\\''")}'`);
    if ((await job.status) !== 0) throw new Error(job.output("stderr").toString());
    return new Uint8Array(job.output("stdout"));
  }

  async #finish(script: string, { user = "root", timeoutMs = 90_000 }: RunOptions = {}): Promise<Job> {
    const { shell, watchdog } = this.#parts;
    const job = shell.start(script, user);
    await watchdog.wait(job.status, timeoutMs, () => {
      job.kill();
      const tails = [job.output("stdout"), job.output("stderr")].map((bytes) => bytes.subarray(-2000));
      return `\`${script}\` did not end within ${timeoutMs} ms.\n${tails.join("")}`;
    });
    return job;
  }
}
