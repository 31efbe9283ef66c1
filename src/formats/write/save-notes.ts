import { rename } from "node:fs/promises";
import type { Notice } from "../../errors";
import type { Heading } from "../codec";
import { FORMAT_TABLE } from "../format";
import type { Notes } from "../notes/comments";
import { draftSideFile, removeSideFile, sideFileOwner, sidePathOf } from "../notes/json-file";
import { reasonOf, systemCodeOf } from "../problems";
import { areDefaultLines } from "../read/map-lines/choose-lines";
import type { Format, RecordingGap } from "../types";
import type { Draft } from "./draft";
import type { OutputFile } from "./output-file";
import type { Sink } from "./sink";

/** A burst of gaps costs one rewrite of the side file in this time. */
const SAVE_DELAY_MS = 250;
/** Up to this many gaps, each is saved before the samples that follow it. More would make the rewrites slow. */
const MOST_GAPS_SAVED_AHEAD = 64;
const NO_ROOM = ["ENOSPC", "EDQUOT", "EFBIG"];

/**
 * Looks after what a format has no field for, and reports where it went. Marks reach the JSON side file as they
 * become known, even in formats that end with them as comments, so that they outlive a crash. The notes of an old
 * file stay for as long as that file does.
 */
export class NoteKeeper {
  readonly notes: Notes;
  readonly #format: Format;
  readonly #sink: Sink;
  /** The recording's path, while a side file can be kept. */
  #path: string | undefined;
  #whyNoSideFile = "only a regular file can have a JSON file beside it";
  /** Whether the recording is under its own name yet. Until then the side file is not ours to change. */
  #inPlace = false;
  /** Whether the side file lacks the latest notes. */
  #isBehind = false;
  #timer: Timer | undefined;
  #saving: Promise<void> = Promise.resolve();

  constructor(format: Format, sink: Sink, { rate, lines }: Heading) {
    this.notes = { rate: rate ?? null, lines: areDefaultLines(lines) ? undefined : lines, gaps: [] };
    this.#format = format;
    this.#sink = sink;
  }

  /** Call it once the file is open. */
  async start(): Promise<void> {
    const { file } = this.#sink;
    if (!file) return;
    if ((await sideFileOwner(file.path)) === "user")
      this.#giveUp(`${sidePathOf(file.path)} is some other file`);
    else this.#path = file.path;
    if (file.holdsOld) return;
    await this.#takePlace(file);
    // A piece notes its place before its first sample, so that it still joins the others if it is never finished.
    if (this.#needsSideFile() || this.notes.recordingId !== undefined) await this.#save();
  }

  addGap(gap: RecordingGap): void {
    this.notes.gaps.push(gap);
    this.#saveSoon();
  }

  setTrigger(index: number): void {
    this.notes.triggerIndex = index;
    this.#saveSoon();
  }

  /** Notes where the recording lies in time, or in a longer recording. */
  setOrigin(
    origin: Pick<Notes, "startedAt" | "startedAtUncertaintyMs" | "firstIndex" | "recordingId">,
  ): void {
    Object.assign(this.notes, origin);
    this.#saveSoon();
  }

  /** Whether a reader of the unfinished file may miss a gap or the trigger. */
  get hasUnsavedMarks(): boolean {
    return this.#isBehind && (this.notes.gaps.length > 0 || this.notes.triggerIndex !== undefined);
  }

  /** Call it before writing samples. They may fill the disk, and leave no room for the marks that describe them. */
  async saveAhead(): Promise<void> {
    if (this.#timer && this.notes.gaps.length <= MOST_GAPS_SAVED_AHEAD) await this.#save();
  }

  /** Saves now what was waiting to be saved. */
  settle(): Promise<void> {
    return this.#timer ? this.#save() : this.#saving;
  }

  async discard(): Promise<void> {
    this.#cancelTimer();
    await this.#saving;
    if (this.#inPlace && this.#path !== undefined) await removeSideFile(this.#path);
  }

  /** Commits the closed file together with its notes, which are written first in case the disk has no room for them. */
  async finish(samples: number): Promise<Notice[]> {
    this.notes.samples = samples;
    this.#cancelTimer();
    await this.#saving;
    const { file } = this.#sink;
    const path = this.#needsSideFile() ? this.#path : undefined;
    const giveUp = (error: unknown): undefined => {
      if (file?.holdsOld && NO_ROOM.includes(systemCodeOf(error) ?? "")) throw error;
      this.#giveUp(`${sidePathOf(this.#sink.name)} failed (${reasonOf(error)})`);
    };
    using draft = path === undefined ? undefined : await this.#draftLastNotes(path).catch(giveUp);
    await file?.commit();
    if (file && !this.#inPlace) await this.#takePlace(file);
    await (draft ? this.#publish(draft).catch(giveUp) : this.discard());
    return this.#notices();
  }

  /**
   * The notes that were saved on the way call the recording unfinished, so they must not outlast a failure here.
   * On a full disk, removing them also makes room for a second try.
   */
  async #draftLastNotes(path: string): Promise<Draft> {
    const write = (): Promise<Draft> => draftSideFile(path, this.notes, this.#sink.bytesWritten);
    return this.#inPlace ? write().catch(() => removeSideFile(path).then(write)) : write();
  }

  /** Removes the notes of the file that was replaced, under both of its names if it was reached by a link. */
  async #takePlace({ path, realPath }: OutputFile): Promise<void> {
    for (const name of new Set([path, realPath])) await removeSideFile(name);
    this.#inPlace = true;
  }

  #publish(draft: Draft): Promise<void> {
    return rename(draft.path, sidePathOf(this.#sink.name));
  }

  #notices(): Notice[] {
    const notices: Notice[] = [];
    if (this.notes.rate === null) {
      const vcd = this.#format === "vcd" ? " Viewers will show each sample as 1 µs." : "";
      notices.push({ code: "NO_RATE", message: `The recording has no sample rate.${vcd}` });
    }
    const facts = this.#factsWithoutField();
    if (facts.length === 0) return notices;
    const lack = `A .${this.#format} file has no field for ${new Intl.ListFormat("en-GB").format(facts)}`;
    const place = FORMAT_TABLE[this.#format].holdsNotes
      ? "its comments"
      : this.#path && sidePathOf(this.#path);
    return notices.concat(
      place
        ? { code: "KEPT_ASIDE", message: `${lack}: see ${place}.` }
        : { code: "NOT_KEPT", message: `${lack}, and nothing else was saved: ${this.#whyNoSideFile}.` },
    );
  }

  #factsWithoutField(): string[] {
    const { holdsRate, holdsNotes } = FORMAT_TABLE[this.#format];
    const { rate, lines, gaps, triggerIndex, startedAt } = this.notes;
    const lostSideFile = this.#sink.file !== undefined && this.#path === undefined;
    return [
      !holdsRate && rate !== null && `the rate (${rate} Hz)`,
      !holdsNotes && lines !== undefined && "the line names",
      !holdsNotes && lostSideFile && startedAt !== undefined && `the start time (${startedAt.toISOString()})`,
      gaps.length > 0 && `gaps (${gaps.length}, from sample ${gaps[0]?.index})`,
      triggerIndex !== undefined && `the trigger position (sample ${triggerIndex})`,
    ].filter((fact) => fact !== false);
  }

  #needsSideFile(): boolean {
    // Every capture has a start time, so that is kept with no notice.
    const hasOrigin = Boolean(this.notes.startedAt ?? this.notes.firstIndex ?? this.notes.recordingId);
    return !FORMAT_TABLE[this.#format].holdsNotes && (hasOrigin || this.#factsWithoutField().length > 0);
  }

  #saveSoon(): void {
    this.#isBehind = true;
    this.#timer ??= setTimeout(() => this.#save(), SAVE_DELAY_MS).unref();
  }

  /** Never fails: the samples matter more than their notes, and `finish` or the write's error reports the loss. */
  #save(): Promise<void> {
    this.#cancelTimer();
    this.#saving = this.#saving
      .then(async () => {
        if (!this.#inPlace || this.#path === undefined) return;
        this.#isBehind = false;
        using draft = await draftSideFile(this.#path, this.notes);
        await this.#publish(draft);
      })
      .catch(() => {
        this.#isBehind = true;
      });
    return this.#saving;
  }

  #cancelTimer(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
  }

  #giveUp(reason: string): void {
    this.#path = undefined;
    this.#whyNoSideFile = reason;
  }
}
