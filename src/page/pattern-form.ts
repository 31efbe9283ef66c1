import { parseValue } from "../samples/bus";
import type { CardFacts, PatternFacts, Problem, Status } from "../server/replies";
import { apiPath, call } from "./client";
import { byId, create, fieldsOf, setText } from "./dom";
import { attempt } from "./problems";
import { counted, duration, grouped, si } from "./quantities";
import { latestOnly, onRedraw, redraw } from "./redraw";
import type { Scope } from "./scope";
import { inPageWords, riskInShort } from "./wording";

/** Sends a pattern file to the server, shows it, and plays it. Only the Play button moves a pin. */
export class PatternForm {
  readonly #file = byId<HTMLInputElement>("pattern-file");
  readonly #reading = byId<HTMLFormElement>("pattern");
  readonly #playing = byId<HTMLFormElement>("playback");
  readonly #scope: Scope;
  #chosen: File | undefined;
  #pattern: PatternFacts | undefined;
  /** Counts the changes of the file and of its reading options. Only the answer to the latest may be played. */
  #version = 0;
  #maxBytes = 0;
  #isPlaying = false;

  constructor(scope: Scope) {
    this.#scope = scope;
    const load = latestOnly(() =>
      attempt(() => this.#load(), { forms: [this.#reading], place: "pattern-problem" }),
    );
    const reload = (): void => {
      this.#version++;
      this.#show(undefined);
      setText("pattern-problem", "");
      void load();
    };
    this.#file.onchange = () => {
      this.#chosen = this.#file.files?.[0];
      // Otherwise, choosing the same file again after editing it would do nothing.
      this.#file.value = "";
      reload();
    };
    // A field's change event comes as the pointer goes down on Play, and a reload then would swallow that click.
    this.#reading.oninput = reload;
    byId("choose").onclick = () => this.#file.click();
    this.#reading.onsubmit = this.#playing.onsubmit = (event) => event.preventDefault();
    byId("play").onclick = () => attempt(() => this.#play(), { forms: [this.#playing, this.#reading] });
    byId("stop-playback").onclick = () => attempt(() => call("DELETE", "playback"));
    byId("look").onclick = () => scope.showPattern(scope.pattern ? undefined : this.#pattern);
    onRedraw(() => this.#showButtons());
  }

  setFormats({ formats }: CardFacts): void {
    const options = formats.map((text) => create("option", { text }));
    byId("pattern-format").replaceChildren(create("option", { value: "", text: "Auto" }), ...options);
  }

  update({ playback }: Pick<Status, "playback">, { allowWrite, limits }: CardFacts): void {
    byId("pattern-panel").hidden = !allowWrite;
    this.#maxBytes = limits.patternBytes;
    this.#isPlaying = playback?.running === true;
    const sent =
      playback && `${playback.running ? "Playing" : "Ended"}: ${counted(playback.sent, "word")} sent.`;
    const notices = playback?.notices.filter(({ code }) => playback.running || code !== "RELOAD_RISK") ?? [];
    setText("played", [sent ?? "", ...notices.map(noticeText)].join(" "));
    this.#showButtons();
  }

  async #load(): Promise<void> {
    const file = this.#chosen;
    const version = this.#version;
    if (file === undefined) return;
    if (file.size > this.#maxBytes) {
      const limit = grouped(this.#maxBytes);
      throw new Error(`${file.name} is over the limit of ${limit} bytes. Play it with pci7200 play.`);
    }
    const path = apiPath("pattern", { ...fieldsOf(this.#reading), name: file.name });
    const pattern = await call<PatternFacts>("POST", path, file);
    if (version === this.#version) this.#show(pattern);
  }

  #show(pattern: PatternFacts | undefined): void {
    this.#pattern = pattern;
    this.#scope.showPattern(pattern);
    setText("pattern-facts", pattern ? describe(pattern) : "");
    redraw();
  }

  #play(): Promise<unknown> {
    const { clock, repeat = "1", idle, gapless } = fieldsOf(this.#playing);
    return call("POST", "playback", {
      pattern: this.#pattern?.pattern,
      clock,
      repeat: numberOrText(repeat),
      idle: idle && numberOrText(idle),
      gapless: gapless ? true : undefined,
    });
  }

  #showButtons(): void {
    byId<HTMLButtonElement>("play").disabled = !this.#pattern || this.#isPlaying;
    byId<HTMLButtonElement>("stop-playback").disabled = !this.#isPlaying;
    byId<HTMLButtonElement>("look").disabled = !this.#pattern;
    setText("look", this.#scope.pattern ? "Show capture" : "Show pattern");
  }
}

function describe({ name, samples, rate, lines, notices }: PatternFacts): string {
  const timing = rate === null ? "with no rate" : `at ${si(rate, "Hz", 7)}, ${duration(samples, rate)}`;
  const unused =
    lines.length < 32 ? [`It has ${counted(lines.length, "line")}, and drives the others low.`] : [];
  return [`${name}: ${counted(samples, "word")} ${timing}.`, ...unused, ...notices.map(noticeText)].join(" ");
}

function noticeText({ code, message }: Problem): string {
  return code === "RELOAD_RISK" ? `${riskInShort(message)} Tick Gapless.` : inPageWords(message);
}

/** Text that is no number is sent as it is, so that the server can say what is wrong with it. */
function numberOrText(text: string): number | string {
  return parseValue(text) ?? text;
}
