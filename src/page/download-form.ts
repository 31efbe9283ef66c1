import type { CaptureState, CardFacts } from "../server/replies";
import type { Analyser } from "./analyser";
import { download } from "./client";
import { byId, create, setText } from "./dom";
import { attempt } from "./problems";
import { counted } from "./quantities";
import { remember } from "./saved";

/** Saves the capture, or the part of it between the cursors, under the names that the lanes have. */
export class DownloadForm {
  readonly #format = byId<HTMLSelectElement>("format");
  readonly #analyser: Analyser;

  constructor(analyser: Analyser) {
    this.#analyser = analyser;
    byId("download").onsubmit = (event) => {
      event.preventDefault();
      void attempt(() => this.#download());
    };
  }

  setFormats({ formats }: CardFacts): void {
    const options = formats.map((name) => create("option", { value: name, textContent: `.${name}` }));
    this.#format.replaceChildren(...options);
    this.#format.value = "sr";
    remember(this.#format);
  }

  update(capture: CaptureState | null): void {
    const { samples = 0, first = 0, overruns = 0, error = null } = capture ?? {};
    const { source, pattern, hold } = this.#analyser.scope;
    byId<HTMLButtonElement>("save").disabled = !source?.end || pattern !== undefined;
    const kept = first > 0 ? `The server keeps the last ${counted(samples - first, "sample")}. ` : "";
    const paused = hold ? `A download ends at the pause, after ${counted(hold.end, "sample")}. ` : "";
    setText(
      "kept",
      paused + kept + (overruns > 0 && !error ? "A .bin, .dat or .npy file cannot mark the gaps." : ""),
    );
  }

  #download(): Promise<void> {
    const { scope, lanes, cursors } = this.#analyser;
    const query = { format: this.#format.value, ...scope.source?.query, lines: lanes.namesInFiles };
    if (byId<HTMLSelectElement>("part").value === "all") return download(query);
    if (cursors.range?.count) return download({ ...query, ...cursors.range });
    throw new Error("There are no samples between A and B. Click the waveform twice to place the cursors.");
  }
}
