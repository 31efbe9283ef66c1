import { createInterface } from "node:readline";
import type { Duplex } from "node:stream";

/** QEMU's test protocol: a line for each command, and a line for each answer, in order. */
export class Qtest {
  readonly #socket: Duplex;
  readonly #waiting: ((answer: string) => void)[] = [];

  constructor(socket: Duplex) {
    this.#socket = socket;
    createInterface(socket).on("line", (answer) => this.#waiting.shift()?.(answer));
  }

  async readQuad(address: number): Promise<number> {
    return Number(await this.#ask(`readq ${address}`));
  }

  async setInterrupt(gsi: number, asserted: boolean): Promise<void> {
    await this.#ask(`set_irq_in /machine/q35/ioapic unnamed-gpio-in ${gsi} ${Number(asserted)}`);
  }

  async #ask(command: string): Promise<string> {
    this.#socket.write(`${command}\n`);
    const answer = await new Promise<string>((resolve) => this.#waiting.push(resolve));
    if (!answer.startsWith("OK")) throw new Error(`QEMU answered "${command}" with "${answer}".`);
    return answer.slice("OK".length);
  }
}
