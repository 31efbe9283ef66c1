import { isUnnamed } from "../samples/lines";
import type { CardFacts, Status } from "../server/replies";
import { call } from "./client";
import { byId, create, setText } from "./dom";
import { ALL_LINES } from "./lane";
import { attempt, showProblem } from "./problems";
import { hex } from "./quantities";

/** The input lamps and the output switches. A switch shows what the card reads back, not what was clicked. */
export class Pins {
  readonly #lamps = ALL_LINES.map((bit) => create("span", { textContent: String(bit), role: "img" }));
  readonly #switches = ALL_LINES.map((bit) =>
    create("button", {
      textContent: String(bit),
      role: "switch",
      disabled: true,
      onclick: () => attempt(() => this.#flip(bit)),
    }),
  );
  #outputs = 0;

  constructor() {
    byId("inputs").append(...this.#lamps);
    byId("outputs").append(...this.#switches);
  }

  setNames({ lines, outputLines }: CardFacts): void {
    label(this.#lamps, lines);
    label(this.#switches, outputLines);
    for (const button of this.#switches) button.ariaLabel = `Output ${button.title}`;
  }

  update({ inputs, outputs, playback, watchdog }: Status, allowWrite: boolean): void {
    setText("inputs-value", inputs === null ? "unknown" : `0x${hex(inputs)}`);
    this.#lamps.forEach((lamp, bit) => {
      const high = isSet(inputs ?? 0, bit);
      lamp.classList.toggle("high", high);
      lamp.ariaLabel = `Input ${lamp.title} ${inputs === null ? "unknown" : high ? "high" : "low"}`;
    });
    const playing = playback?.running ? "A playback is driving the outputs." : "";
    const whyLocked = allowWrite ? playing : "Read-only. Start the server with --allow-write to use these.";
    setText("outputs-hint", whyLocked);
    for (const button of this.#switches) button.disabled = whyLocked !== "";
    this.#showOutputs(outputs);
    const rule =
      watchdog &&
      `Watchdog: 0x${hex(watchdog.safeOutputs)} if a writer is silent for ${watchdog.timeoutMs} ms.`;
    setText("watchdog", rule ?? "");
    showProblem("watchdog", watchdog?.tripped?.message);
  }

  async #flip(bit: number): Promise<void> {
    const mask = 2 ** bit;
    const change = { value: isSet(this.#outputs, bit) ? 0 : mask, mask };
    this.#showOutputs((await call<{ value: number }>("PUT", "outputs", change)).value);
  }

  #showOutputs(outputs: number): void {
    this.#outputs = outputs;
    setText("outputs-value", `0x${hex(outputs)}`);
    this.#switches.forEach((button, bit) => {
      button.ariaChecked = String(isSet(outputs, bit));
    });
  }
}

/** Each pin shows its name, or else its number. Its title has both. */
function label(pins: readonly HTMLElement[], names: readonly string[]): void {
  pins.forEach((pin, bit) => {
    const name = names[bit] as string;
    const isNamed = !isUnnamed({ bit, name });
    pin.textContent = isNamed ? name : String(bit);
    pin.title = isNamed ? `${bit} ${name}` : String(bit);
    pin.classList.toggle("named", isNamed);
  });
}

function isSet(word: number, bit: number): boolean {
  return ((word >>> bit) & 1) === 1;
}
