/** What a lane needs beyond the view's ORs and ANDs: the extremes of a curve, or the frames of a decoder. */
import { hasStatus } from "./client";
import { specOf } from "./decoder";
import type { Lane } from "./lane";
import { ask, type Detail, type Picture, type Source } from "./source";
import { inPageWords } from "./wording";

/** A view with more frames than this has too little room for each, and is drawn from its marks. */
const MAX_FRAMES = 500;

export function detailOf({ details }: Picture, lane: Lane): Detail | undefined {
  return details.get(keyOf(lane));
}

/** Changes whenever the lanes need other details. */
export function detailsKey(lanes: readonly Lane[]): string {
  return lanes.filter(needsDetail).map(keyOf).join();
}

export async function fetchDetails(
  source: Source,
  lanes: readonly Lane[],
  range: { start: number; count: number; columns: number },
): Promise<Picture["details"]> {
  const fetchOne = async ({ decoder, lines, signed = false }: Lane): Promise<Detail> => {
    if (!decoder) return { curve: await ask(source, "view", { ...range, bus: lines.join(), signed }) };
    const query = { ...range, decoder: specOf(decoder, source.rate), limit: MAX_FRAMES };
    return { frames: await ask(source, "frames", query) };
  };
  const entries = lanes
    .filter(needsDetail)
    .map(async (lane) => [keyOf(lane), await fetchOne(lane).catch(asProblem)] as const);
  return new Map(await Promise.all(entries));
}

/** One lane's refusal must not take the waveform away. A lost connection is thrown on, so that it is tried again. */
function asProblem(error: Error): Detail {
  if (hasStatus(error, 0)) throw error;
  return { problem: inPageWords(error.message) };
}

function needsDetail({ curve, decoder }: Lane): boolean {
  return Boolean(curve || decoder);
}

function keyOf({ lines, signed, curve, decoder }: Lane): string {
  return JSON.stringify(decoder ?? [lines, signed, curve]);
}
