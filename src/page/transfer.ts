import type { CaptureState, CardFacts, Status } from "../server/replies";
import { byId, setText } from "./dom";
import { showProblem } from "./problems";
import { grouped, si } from "./quantities";
import { inPageWords, riskInShort } from "./wording";

const WORD_BYTES = 4;
/** An outside clock is timed over at least this long. */
const WINDOW_SECONDS = 1;

export type Transfers = Pick<Status, "capture" | "playback">;

/** The figures and the notices of the latest capture. */
export class TransferPanel {
  /** The state that an outside clock is being timed from. */
  #earlier: CaptureState | undefined;
  #timed: { id: number; samplesPerSecond: number } | undefined;

  update({ capture, playback }: Transfers, facts: CardFacts): void {
    showProblem("capture", capture?.error?.message);
    showProblem("playback", playback?.error?.message);
    this.#showNotices(capture, facts);
    if (capture === null) {
      this.#earlier = this.#timed = undefined;
      for (const id of ["samples", "true-rate", "throughput", "losses"]) setText(id, "–");
      return;
    }
    setText("samples", grouped(capture.samples));
    setText("true-rate", capture.rate === null ? "outside clock" : si(capture.rate, "Hz", 7));
    setText("throughput", this.#throughput(capture));
    setText("losses", grouped(capture.overruns));
    byId<HTMLMeterElement>("fill").value = capture.bufferFill;
    setText("fill-text", `${Math.round(capture.bufferFill * 100)}%`);
  }

  /** The warning that a loss is likely has its own place. It goes once the capture has ended without a loss. */
  #showNotices(capture: CaptureState | null, facts: CardFacts): void {
    const notices = [...facts.notices, ...(capture?.notices ?? [])];
    const risk = notices.find(({ code }) => code === "RELOAD_RISK");
    const others = notices.filter((notice) => notice !== risk);
    byId("notices").title = others.map(({ message }) => inPageWords(message)).join(" ");
    setText("notices", byId("notices").title);
    byId("risk").title = inPageWords(risk?.message ?? "");
    setText("risk-text", risk ? riskInShort(risk.message) : "");
    byId("risk").hidden = !risk || !(capture?.running || capture?.overruns);
  }

  /** The capture's `seconds` include its start-up and any wait for a trigger, so they cannot give this. */
  #throughput(now: CaptureState): string {
    if (now.samples === 0) return "–";
    const rate = now.rate ?? this.#timeOutsideClock(now);
    if (rate !== undefined) return si(rate * WORD_BYTES, "B/s", 3);
    return now.running ? "timing…" : "not timed";
  }

  #timeOutsideClock(now: CaptureState): number | undefined {
    if (this.#earlier?.id !== now.id) this.#earlier = now;
    const seconds = now.seconds - this.#earlier.seconds;
    if (now.running && seconds >= WINDOW_SECONDS) {
      this.#timed = { id: now.id, samplesPerSecond: (now.samples - this.#earlier.samples) / seconds };
      this.#earlier = now;
    }
    return this.#timed?.id === now.id ? this.#timed.samplesPerSecond : undefined;
  }
}
