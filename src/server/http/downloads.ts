import { setImmediate } from "node:timers/promises";
import { createRecording } from "../../formats/create";
import { FORMATS, loadEncoder } from "../../formats/format";
import type { Format, RecordingWriter } from "../../formats/types";
import type { Names } from "../../samples/names";
import type { History } from "../history";
import { Refusal } from "../refusal";
import type { GapMark } from "../replies";
import type { Range } from "./range";

export const MEDIA_TYPES: Readonly<Record<Format, string>> = {
  bin: "application/octet-stream",
  sr: "application/vnd.sigrok.session",
  vcd: "text/plain; charset=utf-8",
  csv: "text/csv; charset=utf-8",
  txt: "text/plain; charset=utf-8",
  dat: "application/octet-stream",
  npy: "application/octet-stream",
};

/** Encoded between two turns of the event loop: under a millisecond's work in the slowest format. */
const SLICE_WORDS = 2 ** 12;

/** What to put in a file. */
export interface Order {
  /** The capture's id, for the file's name. */
  readonly id: number;
  readonly history: History;
  readonly range: Range;
  readonly rate: number | null;
  readonly names: Names;
  readonly format: Format;
}

/** Streams kept samples as files, a few at a time, since each keeps its samples from being freed. */
export class Downloads {
  readonly #limit: number;
  #active = 0;

  constructor(limit: number) {
    this.#limit = limit;
    // Loading an encoder blocks the event loop, so it is done as the server starts and not at the first download.
    for (const format of FORMATS) loadEncoder(format).catch(() => {});
  }

  start(order: Order, signal: AbortSignal): Response {
    if (this.#active >= this.#limit) {
      throw new Refusal("TOO_MANY", `The limit of ${this.#limit} downloads at once has been reached.`);
    }
    const { id, range, rate, names, format } = order;
    const history = order.history.snapshot();
    const samples = range.to - range.from;
    const { lines } = names;
    const { readable, writable } = new TransformStream<Uint8Array>();

    this.#active++;
    const gone = new Promise((resolve) =>
      signal.aborted ? resolve(0) : signal.addEventListener("abort", resolve),
    );
    const written = createRecording(writable, { format, rate: rate ?? undefined, lines, samples }).then(
      (file) => write(file, { ...order, history }),
    );
    // A failed write has already broken the stream, which is how the client learns of it.
    Promise.race([written, gone])
      .catch(() => {})
      .finally(() => this.#active--);

    return new Response(readable, {
      headers: {
        "content-type": MEDIA_TYPES[format],
        "content-disposition": `attachment; filename="capture-${id}.${format}"`,
        "pci7200-first": String(range.from),
        "pci7200-samples": String(samples),
        "pci7200-gaps": String(gapsIn(history, range).length),
        ...(rate === null ? {} : { "pci7200-rate": String(rate) }),
      },
    });
  }
}

/** A gap just after the range is given only at the end of the capture, where no other range would have it. */
function gapsIn({ gaps, end }: History, { from, to }: Range): GapMark[] {
  return gaps.filter(({ index }) => index >= from && (index < to || to === end));
}

async function write(file: RecordingWriter, { history, range, rate }: Order): Promise<void> {
  const { from, to } = range;
  const { triggerIndex = -1 } = history;
  const start = history.timeOf(from, rate ?? undefined);
  if (start) file.markStart(start);
  for (const { index, estimatedLost } of gapsIn(history, range)) {
    file.markGap({ index: index - from, estimatedLost: estimatedLost ?? undefined });
  }
  if (triggerIndex >= from && triggerIndex < to) file.markTrigger(triggerIndex - from);
  for (let at = from; at < to; ) {
    const samples = history.read(at, Math.min(to, at + SLICE_WORDS));
    await file.write(samples);
    at += samples.length;
    await setImmediate();
  }
  await file.close();
}
