import { setImmediate } from "node:timers/promises";
import { FORMAT_TABLE } from "../../formats/format";
import type { Format } from "../../formats/types";
import { record } from "../../formats/write/record";
import { DETAILS, type SampleSource } from "../../samples/source";
import type { History } from "../history";
import { Refusal } from "../refusal";
import type { GapMark } from "../replies";
import type { Range, Subject } from "./range";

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
interface Order extends Subject {
  /** The capture's id, for the file's name. */
  readonly id: number;
  readonly range: Range;
  readonly format: Format;
}

/** Streams kept samples as files, a few at a time, since each keeps its samples from being freed. */
export class Downloads {
  readonly #limit: number;
  #active = 0;

  constructor(limit: number) {
    this.#limit = limit;
    // Loading an encoder blocks the event loop, so it is done as the server starts and not at the first download.
    for (const entry of Object.values(FORMAT_TABLE)) entry.loadEncoder().catch(() => {});
  }

  start(order: Order, signal: AbortSignal): Response {
    if (this.#active >= this.#limit) {
      throw new Refusal("TOO_MANY", `The limit of ${this.#limit} downloads at once has been reached.`);
    }
    const { id, range, rate, format } = order;
    const history = order.history.snapshot();
    const samples = range.to - range.from;
    const { readable, writable } = new TransformStream<Uint8Array>();

    this.#active++;
    const gone = new Promise((resolve) =>
      signal.aborted ? resolve(0) : signal.addEventListener("abort", resolve),
    );
    const written = record(sourceOf({ ...order, history }), writable, { format });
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

/** The range as a source of samples, whose indices count from its start. */
function sourceOf({ history, range, rate, names }: Order): SampleSource {
  const { from, to } = range;
  const { triggerIndex } = history;
  const source = {
    rate: rate ?? undefined,
    lines: names.lines,
    gaps: gapsIn(history, range).map((gap) => ({
      index: gap.index - from,
      estimatedLost: gap.estimatedLost ?? undefined,
    })),
    triggerIndex: triggerIndex === undefined ? undefined : triggerIndex - from,
    ...history.timeOf(from, rate ?? undefined),
    [DETAILS]: { length: to - from },
    async *[Symbol.asyncIterator](): AsyncGenerator<Uint32Array> {
      for (let at = from; at < to; ) {
        const samples = history.read(at, Math.min(to, at + SLICE_WORDS));
        yield samples;
        at += samples.length;
        await setImmediate();
      }
    },
  };
  return source;
}
