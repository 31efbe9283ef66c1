import type { Notice } from "../errors";
import type { Line } from "../samples/lines";
import type { Notes } from "./notes/comments";
import type { InputFile } from "./read/input-file";
import type { OpenOptions } from "./types";
import type { Sink } from "./write/sink";

/** What a format's reader makes of a file. */
export interface Source {
  readonly rate: number | undefined;
  readonly lines: readonly Line[];
  /** The gaps, the trigger and the start, from the file itself or from beside it. */
  readonly marks: Omit<Notes, "rate" | "lines" | "samples">;
  readonly notices: readonly Notice[];
  /** Set when the file's writer never finished it. */
  readonly unfinished: boolean;
  /** The length, where it is known without reading the samples. */
  readonly samples?: number;
  blocks(): AsyncIterable<Uint32Array>;
  /** How a text file was understood. It is complete once `blocks` has been read to its end. */
  account?(): Account;
}

/** What became of each row and column of a file, for `pci7200 show`. */
export interface Account {
  /** As in "Vivado ILA export, one sample a row". */
  readonly kind: string;
  /** The lines of the file that hold no sample, as in `1-3,7`, by what they were taken for. */
  readonly passedOver: readonly { readonly as: string; readonly fileLines: string }[];
  /** A table's columns, or a VCD's chosen signals. */
  readonly columns: readonly {
    readonly title: string;
    /** As in "time" or "remarks"; "values" for a column that can feed lines. */
    readonly role: string;
    readonly lines: readonly number[];
  }[];
}

export interface ReadOptions extends OpenOptions {
  /**
   * The caller has finished with each block when it asks for the next, so the reader may reuse or free the block's
   * memory. Fresh memory costs a page fault for every 4 KiB, which is much of the time of a conversion.
   */
  readonly borrowsBlocks?: boolean;
}

/** Opens a file of one format. `beside` holds the notes from the JSON file next to it. */
export type Reader = (file: InputFile, options: ReadOptions, beside: Notes) => Promise<Source>;

/** What is known of a recording before its first sample. */
export interface Heading {
  readonly rate: number | undefined;
  readonly lines: readonly Line[];
  readonly samples: number | undefined;
}

/** Turns samples into one format's bytes. Calls never overlap. */
export interface Encoder {
  /** How many samples are sure to be recoverable from what the sink has taken. */
  readonly saved: number;
  /** The size, before compression, of the samples that are held back from the sink. */
  readonly heldBytes?: number;
  readonly notices: readonly Notice[];
  start(): Promise<void>;
  write(samples: Uint32Array): Promise<void>;
  finish(notes: Notes): Promise<void>;
}

export type EncoderClass = new (sink: Sink, heading: Heading) => Encoder;
