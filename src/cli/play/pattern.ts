import type { Notice } from "../../errors";
import { metaLineOf } from "../../formats/bin/read";
import { badFile } from "../../formats/problems";
import { noWords, openPattern } from "../../formats/read/open-pattern";
import { DETAILS, type SampleSource } from "../../samples/source";
import type { InputFile } from "../input";
import type { Pipe } from "../pipe";

/** Words to play, and what is known of them. */
export interface Pattern {
  readonly source: SampleSource;
  /** Undefined for a pipe. */
  readonly words: number | undefined;
  readonly rate: number | undefined;
  readonly notices: readonly Notice[];
}

/** One DMA transfer. The driver tiles an array that fits, and so seldom reloads; a longer file is streamed. */
const MAX_ARRAY_WORDS = 2 ** 24 - 1;

/** Reads the whole file, so that no fault in it can turn up once the pins are moving. */
export async function filePattern({ paths, options, rename }: InputFile): Promise<Pattern> {
  const recording = await openPattern(paths, options);
  const blocks: Uint32Array[] = [];
  let words = 0;
  for await (const block of recording) {
    words += block.length;
    if (words <= MAX_ARRAY_WORDS) blocks.push(block);
    else blocks.length = 0;
  }
  if (words === 0) throw noWords(paths.join(", "));
  const { rate, lines, gaps } = recording;
  const samples =
    words <= MAX_ARRAY_WORDS
      ? { samples: new Uint32Array(Bun.concatArrayBuffers(blocks)) }
      : { [DETAILS]: { length: words }, [Symbol.asyncIterator]: () => recording[Symbol.asyncIterator]() };
  return { source: { rate, lines, gaps, ...samples }, words, rate, notices: recording.notices.map(rename) };
}

/** Raw words from a pipe that has been recognised, read only as fast as the card takes them. Bits outside `mask` are cleared. */
export function pipePattern(pipe: Pipe, rate: number | undefined, mask: number | undefined): Pattern {
  async function* blocks(): AsyncGenerator<Uint32Array> {
    let rest: Uint8Array | undefined;
    for await (const piece of pipe.bytes()) {
      // The line of text that sigrok-cli may put first must not reach the pins.
      const bytes = Bun.concatArrayBuffers(
        rest ? [rest, piece] : [piece.subarray(metaLineOf(Buffer.from(piece)).bytes)],
      );
      const words = new Uint32Array(bytes, 0, Math.floor(bytes.byteLength / 4));
      rest = new Uint8Array(bytes, words.byteLength);
      yield mask === undefined ? words : words.map((word) => word & mask);
    }
    if (rest?.length)
      throw badFile(pipe.name, "it ended in the middle of a word.", "Send whole 32-bit words.");
  }
  return { source: blocks(), words: undefined, rate, notices: [] };
}
