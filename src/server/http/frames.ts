/** Decodes kept samples for GET /api/capture/frames. */

import { FrameFinder } from "../../signals/decode/frame-finder";
import { labelOf } from "../../signals/decode/label";
import { type DecoderSpec, parseDecoder } from "../../signals/decode/spec";
import { type Fields, optionalWhole } from "../fields";
import type { History } from "../history";
import type { DecodedFrame, Frames } from "../replies";
import { type Found, FrameIndex } from "./frame-index";
import { type Subject, Turns } from "./range";
import { Recent } from "./recent";
import { fitRange, MAX_COLUMNS } from "./view";

export const MAX_FRAMES = 4096;
const DEFAULT_FRAMES = 1000;
/** How many decoders keep their place in one history. One that is dropped only has to start again. */
const MAX_INDEXES = 32;

const indexes = new WeakMap<History, Recent<FrameIndex>>();

export async function framesOf(subject: Subject, query: Fields, signal: AbortSignal): Promise<Frames> {
  const spec = parseDecoder(String(query.decoder ?? ""));
  const limit = optionalWhole(query, "limit", 0, MAX_FRAMES) ?? DEFAULT_FRAMES;
  const columns = optionalWhole(query, "columns", 1, MAX_COLUMNS);
  const index = indexFor(subject, spec);
  const turns = new Turns(signal);
  await index.catchUp(subject.ended, turns);
  // A running capture moves on at each wait, so the range and its marks are taken only now.
  const { start, count } = fitRange(subject.history, query);
  const marks = columns === undefined ? [] : index.marks({ start, count }, columns);
  const frames = await index.framesIn({ from: start, to: start + count }, limit + 1, turns);
  return {
    start,
    count,
    frames: frames.slice(0, limit).map((frame) => replyOf(frame, spec)),
    more: frames.length > limit,
    marks,
  };
}

/** Lets a hold go on from where each decoder is in the capture, so that pausing changes no frame. */
export function shareFrames(history: History, snapshot: History): void {
  const copies = indexes.get(history)?.map((index) => index.copyFor(snapshot));
  if (copies) indexes.set(snapshot, copies);
}

function indexFor({ history, names, rate }: Subject, { decoding }: DecoderSpec): FrameIndex {
  const known = indexes.getOrInsertComputed(history, () => new Recent(MAX_INDEXES));
  const wires = { names, lines: names.lines, rate: rate ?? undefined };
  const key = JSON.stringify([decoding, names.table]);
  return known.get(key, () => new FrameIndex(history, FrameFinder.for(decoding, wires)));
}

function replyOf({ origin, ...frame }: Found, spec: DecoderSpec): DecodedFrame {
  // An encoder's count begins again after a gap, and also after samples that were dropped before they were decoded.
  const text = labelOf(frame, spec) + (frame.type === "step" && origin > 0 ? ` since sample ${origin}` : "");
  if (!("mosi" in frame)) return { ...frame, text } as DecodedFrame;
  const inJson = (word: number | bigint | undefined) => (typeof word === "bigint" ? String(word) : word);
  return { ...frame, mosi: inJson(frame.mosi), miso: inJson(frame.miso), text };
}
