/** Plays words with O_REQ, and takes one sample on each strobe through a wire from O_REQ to I_REQ. */
import { checkOptionNames } from "../arguments";
import type { Model } from "../device/registers";
import { invalidArgument, type Notice, TransferError } from "../errors";
import type { Timed } from "../samples/time";
import { formatCount } from "../units";
import { joinWords } from "./capture/backlog";
import type { StreamOptions } from "./capture/options";
import type { InputStream } from "./capture/stream";
import type { Block } from "./capture/triggered";
import {
  checkPlayOptions,
  type PlayOptions,
  type PlaySource,
  statedLength,
  wholePattern,
} from "./playback/options";
import type { Playback } from "./playback/playback";
import type { Paced } from "./transfer-options";

export type ExchangeOptions = Paced &
  Pick<
    PlayOptions,
    "repeat" | "idle" | "gapless" | "bufferBytes" | "readAheadMs" | "onProgress" | "signal" | "timeoutMs"
  >;

export interface ExchangeResult extends Timed {
  /** `samples[n]` was taken on word n's strobe. */
  readonly samples: Uint32Array;
  /** The pacer's true rate. */
  readonly rate: number;
  readonly notices: readonly Notice[];
}

/** What an exchange needs of a card. */
interface Duplex {
  readonly info: { readonly model: Model };
  stream(options: StreamOptions): InputStream;
  play(source: PlaySource, options: PlayOptions): Playback;
}

const NAMES = [
  "rate",
  "prescaler",
  "repeat",
  "idle",
  "gapless",
  "bufferBytes",
  "readAheadMs",
  "onProgress",
  "signal",
  "timeoutMs",
];

const WIRE: Readonly<Record<Model, string>> = {
  "PCI-7200": "O_REQ (CN1 pin 37) to I_REQ (CN2 pin 19)",
  "cPCI-7200": "O_REQ (pin 27) to I_REQ (pin 24)",
};

/** A sample is reported within a block of its word. With none this long after the first word, the wire is missing. */
const FIRST_SAMPLE_MS = 500;

/** An exchange that is under way. Iterating gives the samples, and throws unless there was exactly one for each word. */
export class Exchange implements AsyncIterable<Block>, Disposable {
  readonly playback: Playback;
  readonly stream: InputStream;
  readonly #model: Model;
  /** What the playback failed with, if it did. */
  readonly #ended: Promise<{ error: unknown } | undefined>;
  #wireTimer: Timer | undefined;

  /** The capture starts first, so that it misses no strobe. */
  constructor(card: Duplex, source: PlaySource, options: ExchangeOptions) {
    checkOptionNames(options, NAMES);
    if (options.rate === undefined) throw invalidArgument("An exchange runs on the pacer.", "Give a rate.");
    checkPlayOptions(options);
    const { gapless, bufferBytes, repeat = 1 } = options;
    const words = (statedLength(source) ?? wholePattern(source)?.length ?? Number.POSITIVE_INFINITY) * repeat;
    this.#model = card.info.model;
    // One sample more than there are words shows that something else strobes I_REQ.
    this.stream = card.stream({ clock: "strobe-rising", samples: words + 1, gapless, bufferBytes });
    const onProgress = (sent: number): void => {
      this.#wireTimer ??= setTimeout(() => this.#stopIfUnwired(), FIRST_SAMPLE_MS).unref();
      options.onProgress?.(sent);
    };
    this.playback = card.play(source, { ...options, strobe: true, onProgress });
    this.#ended = this.playback
      .then(
        () => undefined,
        (error: unknown) => ({ error }),
      )
      .finally(() => this.stream.stop());
  }

  get rate(): number | undefined {
    return this.playback.rate;
  }

  async *[Symbol.asyncIterator](): AsyncGenerator<Block> {
    try {
      yield* this.stream;
    } finally {
      this[Symbol.dispose]();
    }
    const failure = await this.#ended;
    const { sent } = this.playback.status;
    const { delivered } = this.stream.status;
    // After a fault the playback's count may be short, so the fault is the better explanation.
    if (failure) throw failure.error;
    if (delivered !== sent) throw this.#miscount(sent, delivered);
  }

  [Symbol.dispose](): void {
    clearTimeout(this.#wireTimer);
    this.playback.stop();
    this.stream[Symbol.dispose]();
  }

  #stopIfUnwired(): void {
    const { running } = this.playback.status; // this also takes in the reports that are waiting
    const { delivered, bufferFill } = this.stream.status;
    if (running && delivered === 0 && bufferFill === 0) this.playback.stop();
  }

  /** With a strobe missing or added, no sample is known to belong to its word. */
  #miscount(sent: number, delivered: number): TransferError {
    const wire = WIRE[this.#model];
    const counts = `${formatCount(sent, "word")} went out, but I_REQ had ${formatCount(delivered, "strobe")}`;
    const cure =
      delivered === 0
        ? `Connect ${wire}.`
        : `Check the wire from ${wire}, and that nothing else drives I_REQ.`;
    const problem = delivered === 0 ? `${counts}.` : `${counts}, so the samples do not pair with the words.`;
    return new TransferError({ code: "STROBE_MISMATCH", problem, cure }, delivered);
  }
}

/** Runs an exchange into one array. If it ends early, the error carries the samples so far. */
export async function exchange(
  card: Duplex,
  source: PlaySource,
  options: ExchangeOptions,
): Promise<ExchangeResult> {
  using running = new Exchange(card, source, options);
  const blocks: Block[] = [];
  const samples = (): Uint32Array => joinWords(blocks.map((block) => block.samples));
  try {
    for await (const block of running) blocks.push(block);
  } catch (error) {
    const taken = samples();
    const paired =
      error instanceof TransferError &&
      error.code !== "STROBE_MISMATCH" &&
      error.transferred === taken.length;
    if (paired) Object.assign(error, { samples: taken });
    throw error;
  }
  const { startedAt, startedAtUncertaintyMs } = blocks[0] as Block;
  const { rate, notices } = await running.playback;
  return { samples: samples(), rate: rate as number, startedAt, startedAtUncertaintyMs, notices };
}
