import type { Notice } from "../errors";
import type { Encoder, Source } from "./codec";
import type { InputFile } from "./input-file";
import { ALL_LINES, chooseLines } from "./lines";
import type { Notes } from "./notes";
import { isRate } from "./problems";
import type { Sink } from "./sink";
import type { OpenOptions } from "./types";
import { BLOCK_SAMPLES, bytesOf, WORD_BYTES, wordsOf } from "./words";

/** Where a file keeps its bare little-endian samples. */
export interface SampleArea {
  readonly start: number;
  readonly unitBytes: number;
  readonly samples: number;
}

export async function readRaw(file: InputFile, options: OpenOptions, beside: Notes): Promise<Source> {
  // sigrok-cli 0.7.2 can begin its raw output with this line of text.
  const meta = /^META samplerate: (\d+)\n/.exec((await file.read(0, 64)).toString("latin1"));
  const start = meta?.[0].length ?? 0;
  const metaRate = Number(meta?.[1]);
  const samples = Math.floor((file.bytes - start) / WORD_BYTES);
  return {
    ...readSampleArea(file, { start, unitBytes: WORD_BYTES, samples }, options, beside),
    rate: beside.rate ?? (isRate(metaRate) ? metaRate : undefined),
    notices: [],
    unfinished: start + samples * WORD_BYTES < file.bytes,
  };
}

export function readSampleArea(
  file: InputFile,
  { start, unitBytes, samples }: SampleArea,
  options: OpenOptions,
  beside: Notes,
): Pick<Source, "lines" | "marks" | "samples" | "blocks"> {
  const storedBits = unitBytes * 8;
  const signals = beside.lines ?? ALL_LINES.slice(0, storedBits);
  const lines = chooseLines(signals, options.lines, file.path, storedBits);
  const pieces = () => file.pieces(BLOCK_SAMPLES * unitBytes, start, start + samples * unitBytes);
  return {
    lines,
    marks: beside,
    samples,
    blocks: () => wordsOf(pieces(), unitBytes, options.lines === undefined ? undefined : lines),
  };
}

/** Hands the caller's memory straight to the sink. */
export class RawEncoder implements Encoder {
  readonly notices: Notice[] = [];
  protected readonly sink: Sink;
  protected readonly headerBytes: number = 0;

  constructor(sink: Sink) {
    this.sink = sink;
  }

  get saved(): number {
    return Math.max(0, Math.floor((this.sink.bytesWritten - this.headerBytes) / WORD_BYTES));
  }

  async start(): Promise<void> {}

  write(samples: Uint32Array): Promise<void> {
    return this.sink.write(bytesOf(samples));
  }

  async finish(): Promise<void> {}
}
