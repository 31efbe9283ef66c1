import type { Names } from "../../samples/names";
import { Samples } from "../../samples/source";
import { type Frame, frameBatches } from "../../signals/decode/decode";
import { FrameFinder } from "../../signals/decode/frame-finder";
import { labelOf } from "../../signals/decode/label";
import { type DecoderSpec, parseDecoder } from "../../signals/decode/spec";
import { formatCount } from "../../values/units";
import { toJson } from "./json";
import { RowPrinter } from "./row-printer";
import type { Subject } from "./subject";
import { describeGap, textRow } from "./text-row";

const FAULTS = {
  parity: "parity error",
  framing: "framing error",
  cut: "cut short",
  skipped: "skipped a step",
  unaligned: "may be shifted since the gap",
};

/** Prints a row for each frame and each gap, and returns the number of gaps. */
export async function printFrames(subject: Subject, decoder: string, json = false): Promise<number> {
  const samples = new Samples(subject.source, { lineNames: subject.options.lineNames });
  const spec = parseDecoder(decoder, (line) => nameFirst(line, samples.names));
  const finder = FrameFinder.for(spec.decoding, samples);
  const printer = new RowPrinter(subject.stop);
  const count = { frames: 0, errors: 0, gaps: 0 };
  try {
    for await (const batch of frameBatches(samples, finder)) {
      for (const frame of batch) {
        count[frame.gap ? "gaps" : "frames"]++;
        if (frame.error) count.errors++;
        if (!printer.add(json ? toJson(frame) : textRow(frame, describe(frame, spec)))) await printer.flush();
      }
    }
  } finally {
    await printer.flush();
  }
  const errors = count.errors > 0 ? `, ${count.errors} with an error` : "";
  const gaps = count.gaps > 0 ? `, and saw ${formatCount(count.gaps, "gap")}` : "";
  const card = subject.simulated ? " on a simulated card" : "";
  if (!json) process.stderr.write(`Decoded ${formatCount(count.frames, "frame")}${card}${errors}${gaps}.\n`);
  return count.gaps;
}

/** sigrok-cli takes `rx=1` for the channel that is called "1", which in some files is not line 1. */
function nameFirst(line: string, names: Names): string | number {
  return /^\d+$/.test(line) ? (names.called(line)?.[0] ?? line) : line;
}

function describe(frame: Frame, spec: DecoderSpec): string {
  if (frame.gap) return describeGap(frame.gap);
  return frame.error ? `${labelOf(frame, spec)}  ! ${FAULTS[frame.error]}` : labelOf(frame, spec);
}
