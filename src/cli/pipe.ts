import type { Format } from "../formats";
import { beginsMetaLine, metaLineOf } from "../formats/bin/read";
import { HEAD_BYTES, SIGNATURE_BYTES, textOf } from "../formats/read/recognise/content";
import { looksLikeText, recogniseFormat, textAsWords } from "../formats/read/recognise/recognise";
import { WORD_BYTES } from "../formats/words";

/** A program may send one word and then wait for the pins to answer, so the look at a live pipe has a deadline. */
const LIVE_LOOK_MS = 500;

export function nameOfInput(path: string): string {
  return path === "-" ? "standard input" : path;
}

/** Standard input or a named pipe, whose first bytes can be looked at before it is read. Disposing of it ends a read. */
export class Pipe implements Disposable {
  readonly name: string;
  readonly #reader: { read(): Promise<{ value?: Uint8Array | undefined }>; cancel(): Promise<void> };
  #head: Buffer = Buffer.alloc(0);
  /** A read that outlasted the deadline. */
  #reading: Promise<Uint8Array | undefined> | undefined;

  constructor(path: string) {
    this.name = nameOfInput(path);
    this.#reader = (path === "-" ? Bun.stdin : Bun.file(path)).stream().getReader();
  }

  /**
   * The format, as for a file. With `live`, the words go to the pins as they come: a pipe that pauses after its first
   * word is judged by what has come, and text is not taken for words.
   */
  async recognise(named: Format | undefined, { live = false } = {}): Promise<Format> {
    const content = (): Buffer => this.#head.subarray(metaLineOf(this.#head).bytes);
    await this.#readWhile(() => beginsMetaLine(this.#head) || content().length < WORD_BYTES);
    const isInDoubt = (): boolean =>
      content().length < SIGNATURE_BYTES ||
      (this.#head.length < HEAD_BYTES && textOf(content()) !== undefined);
    if (named !== "bin") await this.#readWhile(isInDoubt, live ? LIVE_LOOK_MS : undefined);
    const head = this.#head.subarray(0, HEAD_BYTES);
    const format = recogniseFormat(head, this.name, named);
    if (live && format === "bin" && named === undefined && looksLikeText(head)) throw textAsWords(this.name);
    return format;
  }

  /** All the bytes, those that were looked at included. They are read only as fast as they are taken. */
  async *bytes(): AsyncGenerator<Uint8Array> {
    for (let piece: Uint8Array | undefined = this.#head; piece; piece = await this.#next()) {
      yield piece;
      if (piece !== this.#head) this.#reading = undefined;
    }
  }

  [Symbol.dispose](): void {
    this.#reader.cancel().catch(() => {});
  }

  async #readWhile(isWanted: () => boolean, timeoutMs?: number): Promise<void> {
    const deadline = Promise.withResolvers<undefined>();
    const timer = timeoutMs === undefined ? undefined : setTimeout(deadline.resolve, timeoutMs);
    while (isWanted()) {
      const piece = await Promise.race([this.#next(), deadline.promise]);
      if (!piece) break;
      this.#reading = undefined;
      this.#head = Buffer.concat([this.#head, piece]);
    }
    clearTimeout(timer);
  }

  #next(): Promise<Uint8Array | undefined> {
    this.#reading ??= this.#reader.read().then(({ value }) => value);
    return this.#reading;
  }
}
