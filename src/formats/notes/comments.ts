import type { Line } from "../../samples/lines";
import { quote } from "../../values/arguments";
import { badFile, isCount, isRate } from "../problems";
import { areLines, tidyLines } from "../read/map-lines/choose-lines";
import type { RecordingGap } from "../types";

/**
 * The version of our comments and JSON files. New keys keep it, as readers skip keys they do not know.
 * Only a change of meaning raises it, and then the older versions must still be read.
 */
export const NOTES_VERSION = 1;

/** Begins each of our comments. */
export const NOTE_TAG = "pci7200 v";

/** The facts that some formats have no field for. */
export interface Notes {
  /** Null when the recording is known to have no rate. */
  rate?: number | null;
  lines?: readonly Line[];
  gaps: RecordingGap[];
  triggerIndex?: number;
  /** The wall-clock time of the first sample. */
  startedAt?: Date;
  startedAtUncertaintyMs?: number;
  /** The index of the first sample in the longer recording that this is a part of. */
  firstIndex?: number;
  /** The same in each piece of one split capture, and in no other file. */
  recordingId?: string;
  /** Written last, so it also shows that the file was finished. */
  samples?: number;
}

// A comment is `pci7200 v1 key=value ...`. It has no comma, semicolon, quote or dollar sign,
// so it survives a spreadsheet and cannot end a VCD comment early.
const PREFIX = `${NOTE_TAG}${NOTES_VERSION}`;
const NOTE = /pci7200\sv(\d+)((?:[ \u00a0]+[a-z]+=[^\s,;"]*)*)/g;

/** The comment that goes before the samples. */
export function openingNote(rate: number | undefined, lines: readonly Line[]): string {
  const named = lines.map(({ bit, name }) => `${bit}:${encodeURIComponent(name)}`);
  return `${PREFIX} rate=${rate ?? "none"} lines=${named.join("/")}`;
}

/** The comments that go after the samples. */
export function closingNotes(notes: Notes): string[] {
  const { gaps, triggerIndex, startedAt, startedAtUncertaintyMs, firstIndex, recordingId, samples } = notes;
  const lost = (count: number | undefined): string => (count === undefined ? "" : ` lost=${count}`);
  return [
    ...gaps.map(({ index, estimatedLost }) => `${PREFIX} gap=${index}${lost(estimatedLost)}`),
    ...(triggerIndex === undefined ? [] : [`${PREFIX} trigger=${triggerIndex}`]),
    ...(startedAt ? [`${PREFIX} started=${startedAt.toISOString()} within=${startedAtUncertaintyMs}`] : []),
    ...(firstIndex ? [`${PREFIX} first=${firstIndex}`] : []),
    ...(recordingId ? [`${PREFIX} recording=${recordingId}`] : []),
    `${PREFIX} samples=${samples}`,
  ];
}

/** Adds to `notes` what our comments anywhere in `text` say. */
export function readNotes(text: string, path: string, notes: Notes = { gaps: [] }): Notes {
  for (const [comment, version, pairs = ""] of text.matchAll(NOTE)) {
    if (pairs === "") continue;
    checkVersion(Number(version), path);
    const fields = new Map(pairs.split(/\s+/).map((pair) => pair.split("=") as [string, string]));
    try {
      applyFields(fields, notes);
    } catch {
      throw badFile(path, `the comment ${quote(comment)} is damaged.`, "Correct it or delete it.");
    }
  }
  return notes;
}

/** A time as `Date` writes it: ISO 8601, in UTC. */
export function isTime(text: unknown): text is string {
  return typeof text === "string" && new Date(text).toJSON() === text;
}

export function isId(text: unknown): text is string {
  return typeof text === "string" && /^[\w-]+$/.test(text);
}

export function checkVersion(version: number, path: string): void {
  if (version <= NOTES_VERSION) return;
  throw badFile(path, `a later release wrote it (notes of version ${version}).`, "Update pci7200.");
}

function applyFields(fields: ReadonlyMap<string, string>, notes: Notes): void {
  const valid = <T>(value: unknown, test: (value: unknown) => value is T): T => {
    if (!test(value)) throw new RangeError();
    return value;
  };
  const count = (key: string): number => valid(Number(fields.get(key) || Number.NaN), isCount);
  const parseLine = (text: string): Line => {
    const [bit, name = ""] = text.split(":");
    return { bit: Number(bit), name: decodeURIComponent(name) };
  };
  for (const [key, value] of fields) {
    if (key === "rate") notes.rate = value === "none" ? null : valid(Number(value), isRate);
    if (key === "lines") notes.lines = tidyLines(valid(value.split("/").map(parseLine), areLines));
    if (key === "gap")
      notes.gaps.push({ index: count(key), ...(fields.has("lost") && { estimatedLost: count("lost") }) });
    if (key === "trigger") notes.triggerIndex = count(key);
    if (key === "started") notes.startedAt = new Date(valid(value, isTime));
    if (key === "within") notes.startedAtUncertaintyMs = count(key);
    if (key === "first") notes.firstIndex = count(key);
    if (key === "recording") notes.recordingId = valid(value, isId);
    if (key === "samples") notes.samples = count(key);
  }
}
