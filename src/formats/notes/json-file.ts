import { readFile, rm, stat } from "node:fs/promises";
import { dirname } from "node:path";
import type { Notice } from "../../errors";
import { LIMITS } from "../limits";
import { badFile, isCount, isRate } from "../problems";
import { areLines, tidyLines } from "../read/map-lines/choose-lines";
import type { RecordingGap } from "../types";
import { WORD_BYTES } from "../words";
import { Draft } from "../write/draft";
import { checkVersion, isId, isTime, NOTES_VERSION, type Notes } from "./comments";

/** What the JSON file beside a recording says. */
export interface SideFile {
  readonly notes: Notes;
  /** Set when the recording was begun and never closed. */
  readonly unfinished: boolean;
  /** Set when the recording has four bytes for each sample and no more, and so is a .bin whatever it looks like. */
  readonly countsBareWords: boolean;
  readonly notices: readonly Notice[];
}

export const NO_SIDE_FILE: SideFile = {
  notes: { gaps: [] },
  unfinished: false,
  countsBareWords: false,
  notices: [],
};

export function sidePathOf(path: string): string {
  return `${path}.json`;
}

/** Writes notes to a draft. Renaming it to the side file leaves the last good notes after a crash or a full disk. */
export async function draftSideFile(path: string, notes: Notes, finishedBytes?: number): Promise<Draft> {
  const json = JSON.stringify({ pci7200: NOTES_VERSION, ...notes, bytes: finishedBytes }, null, 2);
  using undo = new DisposableStack();
  const draft = undo.use(new Draft(dirname(path)));
  await using handle = await draft.open();
  await handle.writeFile(`${json}\n`);
  undo.move();
  return draft;
}

/** Removes a recording's notes, but never a file of the user's that has their name. */
export async function removeSideFile(path: string): Promise<void> {
  if ((await sideFileOwner(path)) === "us") await rm(sidePathOf(path), { force: true });
}

/** Whether the side file's name is free, taken by our notes, or taken by a file of the user's. */
export async function sideFileOwner(path: string): Promise<"nobody" | "us" | "user"> {
  const text = await sideText(path);
  return text === undefined ? "nobody" : isOurs(text) ? "us" : "user";
}

export async function readSideFile(path: string, recordingBytes: number): Promise<SideFile> {
  const text = await sideText(path);
  if (text === undefined || !isOurs(text)) return NO_SIDE_FILE;
  const { bytes, samples, ...notes } = parse(text, sidePathOf(path));
  if (bytes === undefined || bytes === recordingBytes) {
    const countsBareWords = samples !== undefined && samples * WORD_BYTES === bytes;
    return { notes, unfinished: bytes === undefined, countsBareWords, notices: [] };
  }
  const message = `${sidePathOf(path)} was ignored: it describes a file of ${bytes} bytes, not ${recordingBytes}.`;
  return { ...NO_SIDE_FILE, notices: [{ code: "SIDE_FILE_IGNORED", message }] };
}

async function sideText(path: string): Promise<string | undefined> {
  const stats = await stat(sidePathOf(path)).catch(() => undefined);
  if (!stats) return undefined;
  if (!stats.isFile() || stats.size > LIMITS.notesBytes) return "";
  const bytes = await readFile(sidePathOf(path)).catch(() => Buffer.alloc(0));
  const { encodingOf } = await import("../read/text-file");
  return new TextDecoder(encodingOf(bytes)).decode(bytes);
}

function isOurs(text: string): boolean {
  return /"pci7200"\s*:\s*"?\d/.test(text);
}

function parse(text: string, sidePath: string): Notes & { bytes?: number } {
  const damaged = (what: string): Error => badFile(sidePath, `${what}.`, "Correct the file or delete it.");
  let json: Record<string, unknown>;
  try {
    json = Bun.JSONC.parse(text) as Record<string, unknown>;
  } catch {
    throw damaged("it is not valid JSON");
  }
  const field = <T>(key: string, test: (value: unknown) => value is T): T | undefined => {
    const value = json[key];
    if (value === undefined || test(value)) return value;
    throw damaged(`its "${key}" is not valid`);
  };
  checkVersion(field("pci7200", isCount) ?? NOTES_VERSION, sidePath);
  const lines = field("lines", areLines);
  const startedAt = field("startedAt", isTime);
  return {
    startedAt: startedAt === undefined ? undefined : new Date(startedAt),
    startedAtUncertaintyMs: field("startedAtUncertaintyMs", isCount),
    firstIndex: field("firstIndex", isCount),
    recordingId: field("recordingId", isId),
    rate: json.rate === null ? null : field("rate", isRate),
    lines: lines && tidyLines(lines),
    gaps: field("gaps", areGaps) ?? [],
    triggerIndex: field("triggerIndex", isCount),
    samples: isCount(json.samples) ? json.samples : undefined,
    bytes: field("bytes", isCount),
  };
}

function areGaps(gaps: unknown): gaps is RecordingGap[] {
  return Array.isArray(gaps) && gaps.every((gap) => isCount(gap?.index) && isCount(gap.estimatedLost ?? 0));
}
