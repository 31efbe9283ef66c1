// Written by scripts/declarations.ts.
/// <reference lib="esnext.disposable" />
import { Gap, Line, LineNames, Notice, Pci7200Error, SampleSource, Timed } from "./shared-source.js";
import { RangeOptions } from "./shared-range.js";
/** A file format, named by its usual extension. */
type Format = "bin" | "sr" | "vcd" | "csv" | "txt" | "dat" | "npy";
/** A place where samples were lost. */
type RecordingGap = Gap;
/** How to read a file. Most files need none of these; an error names the one that is missing. */
interface OpenOptions {
  /** By default, told from the file's content, or else from its extension. */
  readonly format?: Format;
  /** In Hz. A list of changes, such as a VCD, is sampled at this rate; in other files it replaces the rate. */
  readonly rate?: number;
  /** Takes one word for each of the file's own steps, so that `rate` sets only the pace and nothing is resampled. */
  readonly perStep?: boolean;
  /** Selects and names lines, by number or by name: `0=CLK,1=MOSI,4-7`. The other bits read as 0. */
  readonly lines?: string;
  /** The base of words that have no prefix. */
  readonly radix?: 2 | 10 | 16;
  /** Whether a table has a header row, where that cannot be told from its cells. */
  readonly header?: boolean;
  /** The unit of a table's time column. */
  readonly timeUnit?: "s" | "ms" | "us" | "ns" | "ps";
  /** The level to give x and z, which are otherwise errors. */
  readonly unknownAs?: 0 | 1;
  /** The most samples that a .sr or a list of changes may expand to. The default is 2^34. */
  readonly maxSamples?: number;
}
/** A file's facts and its samples. Each loop over it reads the file afresh; the blocks are the caller's to keep. */
interface Recording extends AsyncIterable<Uint32Array> {
  readonly format: Format;
  /** In Hz; undefined when the file has none. */
  readonly rate: number | undefined;
  /** In order of their bits. */
  readonly lines: readonly Line[];
  readonly gaps: readonly RecordingGap[];
  /** The index of the sample at which the trigger matched. */
  readonly triggerIndex: number | undefined;
  /** The wall-clock time of the file's first sample, if the file knows it. */
  readonly startedAt: Date | undefined;
  /** The true time lies within this many milliseconds of `startedAt`. */
  readonly startedAtUncertaintyMs: number | undefined;
  /** For a piece or a cut of a longer recording, the index there of this file's first sample. Otherwise 0. */
  readonly firstIndex: number;
  /** What was assumed, resampled or recovered. */
  readonly notices: readonly Notice[];
  /** Reads the whole file, throws at its first fault, and gives the number of samples. */
  check(): Promise<number>;
}
/** A path, `"-"` for standard output, or a stream of bytes, which is closed with the recording. */
type Destination = string | WritableStream<Uint8Array>;
/** What to write. */
interface CreateOptions {
  /** By default, taken from the extension; `bin` where there is none. */
  readonly format?: Format;
  /** In Hz. Leave it out under an outside clock. */
  readonly rate?: number;
  /** Text such as `0=CLK,4-7` selects lines and clears the other bits. An array only describes the words. */
  readonly lines?: string | readonly Line[];
  /** Whether an existing regular file may be replaced. It stays as it is until there is a sample to write. */
  readonly overwrite?: boolean;
  /** The length, if known. A .dat or .npy header needs it where the destination cannot seek. */
  readonly samples?: number;
}
/** The outcome of writing a file. */
interface RecordingSummary {
  readonly format: Format;
  readonly samples: number;
  readonly rate: number | undefined;
  /** Among them, whatever the format could not hold, and where that went. */
  readonly notices: readonly Notice[];
}
/** A file being written. Disposing of it closes it, or leaves an old file that no sample has replaced. */
interface RecordingWriter extends AsyncDisposable {
  readonly format: Format;
  /** Appends samples. They must not change until the promise settles, and are not used after that. */
  write(samples: Uint32Array): Promise<void>;
  /** Notes a loss just before the sample at `gap.index`. */
  markGap(gap: RecordingGap): void;
  markTrigger(index: number): void;
  /** Notes when the first sample was taken. A block, or the result of `acquire`, will do. */
  markStart(time: Timed): void;
  /** Finishes the file, and after `markStart` syncs it to the disk. Calling it again gives the same outcome. */
  close(): Promise<RecordingSummary>;
}
/** The length or the size of each piece of a recording. A file's closing comments come on top of `bytes`. */
type Split = {
  readonly seconds: number;
  readonly bytes?: undefined;
} | {
  readonly bytes: number;
  readonly seconds?: undefined;
};
interface RecordOptions extends CreateOptions {
  /** Writes numbered pieces: run-0001.sr, run-0002.sr and so on, for the path run.sr. */
  readonly split?: Split;
  /** Names for lines and buses, as in `{ CLK: 0, ADC: "8-19" }`, on top of the source's own. */
  readonly lineNames?: LineNames;
}
/** The outcome of `record`. Its indices count from the first sample of the first file. */
interface RecordSummary extends RecordingSummary, Pick<Recording, "gaps" | "triggerIndex" | "startedAt" | "startedAtUncertaintyMs"> {
  /** The paths that were written, in order. */
  readonly files: readonly string[];
}
/** How to read the source, and what to write. */
interface ConvertOptions extends OpenOptions, RangeOptions {
  /** By default, taken from the destination's extension. */
  readonly outputFormat?: Format;
  /** Whether an existing regular file may be replaced. It stays as it is until the copy is finished. */
  readonly overwrite?: boolean;
  /** Stops early with the code CANCELLED, leaving the old file, or else a valid file of the samples so far. */
  readonly signal?: AbortSignal;
}
/**
 * Copies a recording, its pieces or a range of it, with its rate, names, gaps, trigger and time. A faulty source
 * leaves no file, and only a finished copy replaces an old file.
 */
export declare function convertRecording(source: string | readonly string[], destination: Destination, options?: ConvertOptions): Promise<RecordingSummary>;
/** The names of all formats. */
export declare const FORMATS: readonly Format[];
/** The destination stopped taking bytes: the disk is full, or the reader of a pipe has gone. */
export declare class WriteError extends Pci7200Error<"WRITE_FAILED"> {
  readonly name: string;
  /** At least this many samples reached the destination. */
  readonly samplesSaved: number;
  /** The system's name for the cause, such as ENOSPC or EPIPE. */
  readonly systemCode: string | undefined;
  constructor(destination: string, samplesSaved: number, cause: unknown, cure?: string);
}
/** Parses a selection such as `0=CLK,1=MOSI,4-7`. Lines that it does not name are called D4, D5 and so on. */
export declare function parseLines(text: string): Line[];
/**
 * Opens a file, or the pieces of a split capture as one recording. Faults among the samples may show only later: call
 * `check` to find them first.
 */
export declare function openRecording(path: string | readonly string[], options?: OpenOptions): Promise<Recording>;
/**
 * Starts a file. It fails now, before any sample is taken, if the path cannot be written. With `overwrite`, an old
 * file stays until the first sample, or until `close`.
 */
export declare function createRecording(destination: Destination, options?: CreateOptions): Promise<RecordingWriter>;
/**
 * Saves any source until it ends, with its rate, names, gaps, trigger and time. If the source fails, the file is first
 * finished with the samples that came before the failure, and then the failure is thrown.
 */
export declare function record(source: SampleSource, destination: Destination, options?: RecordOptions): Promise<RecordSummary>;
export type { ConvertOptions, CreateOptions, Destination, Format, Line, OpenOptions, RecordOptions, RecordSummary, Recording, RecordingGap, RecordingSummary, RecordingWriter };