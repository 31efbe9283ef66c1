import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { createInterface } from "node:readline";
import type { Duplex } from "node:stream";

export interface Job {
  readonly status: Promise<number>;
  /** What the job has printed so far. */
  output(stream: "stdout" | "stderr"): Buffer;
  kill(): void;
}

/**
 * The host's side of root/init. Scripts and their output are files in the exchange folder, which is fast.
 * The serial port, which is slow, only carries "JOB USER" one way and "JOB STATUS" the other.
 */
export class Shell {
  readonly ready: Promise<unknown>;
  readonly #port: Duplex;
  readonly #exchange: string;
  readonly #waiting = new Map<string, (status: number) => void>();
  #jobs = 0;

  constructor(port: Duplex, exchange: string) {
    this.#port = port;
    this.#exchange = exchange;
    this.ready = this.#statusOf("boot");
    createInterface(port).on("line", (line) => {
      const [job = "", status] = line.split(" ");
      this.#waiting.get(job)?.(Number(status));
    });
  }

  start(script: string, user: string): Job {
    const job = String(++this.#jobs);
    const file = (extension: string) => join(this.#exchange, `${job}.${extension}`);
    writeFileSync(file("sh"), script);
    this.#port.write(`${job} ${user}\n`);
    return {
      status: this.#statusOf(job),
      output: (stream) => (existsSync(file(stream)) ? readFileSync(file(stream)) : Buffer.alloc(0)),
      kill: () => this.start(`kill -KILL -$(cat /rig/exchange/${job}.group)`, "root"),
    };
  }

  /** A job with no user is a suspend. It has no files, since the exchange folder must be unmounted for it. */
  suspend(): Promise<number> {
    const job = String(++this.#jobs);
    this.#port.write(`${job}\n`);
    return this.#statusOf(job);
  }

  #statusOf(job: string): Promise<number> {
    return new Promise((resolve) => this.#waiting.set(job, resolve));
  }
}
