import type { Notice } from "../../errors";
import { endIfRefused, endingSource, Samples, type SourceOptions } from "../../samples/source";
import { type GapMoment, type Moment, SampleTimes } from "../sample-times";
import type { SignalSource } from "../signal";
import { type BusFrame, checkDecoding, type Decoding, FrameFinder } from "./frame-finder";
import type { I2cFrame } from "./i2c";
import type { QuadratureFrame } from "./quadrature";
import type { SpiFrame } from "./spi";
import type { UartFrame } from "./uart";

export type DecodeOptions = Decoding & SourceOptions;

/** The numbers from 0 to `Last`. */
type UpTo<Last extends number, Seen extends number[] = []> = Seen["length"] extends Last
  ? Seen[number] | Last
  : UpTo<Last, [...Seen, Seen["length"]]>;

type SpiWord<Options> = "bits" extends keyof Options
  ? Options["bits"] extends UpTo<53> | undefined
    ? number
    : number | bigint
  : number;

type BusFrameOf<Options extends DecodeOptions> = {
  uart: UartFrame;
  spi: SpiFrame<SpiWord<Options>>;
  i2c: I2cFrame;
  quadrature: QuadratureFrame;
}[Options["protocol"]];

/** A gap has none of a frame's own fields, so that a loop can take any item apart without first asking which it is. */
type GapAmong<Found> = GapMoment & { readonly type: "gap"; readonly endIndex: number } & {
  readonly [Field in Exclude<keyof Found, keyof Moment | "type" | "endIndex">]?: undefined;
};

/** What `decode` gives for some options: a frame of their bus, or a gap. */
export type Frame<Options extends DecodeOptions = DecodeOptions> = Options extends unknown
  ? (BusFrameOf<Options> & Moment & { readonly gap?: undefined }) | GapAmong<BusFrameOf<Options>>
  : never;

/** Bounds the frames that are held at once, however long a source's blocks are. */
const BATCH_SAMPLES = 8192;

/** Gives each frame of a UART, SPI, I2C or an encoder, and each gap, in order. Leaving the loop stops a stream. */
export function decode<const Options extends DecodeOptions>(
  source: SignalSource,
  options: Options,
): AsyncIterableIterator<Frame<Options>> & { readonly notices: readonly Notice[] } {
  return endIfRefused(source, () => {
    checkDecoding(options, ["rate", "lineNames"]);
    const samples = new Samples(source, options);
    const frames = endingSource(source, oneByOne(frameBatches(samples, FrameFinder.for(options, samples))));
    return Object.assign(frames as AsyncGenerator<Frame<Options>>, { notices: samples.notices });
  });
}

async function* oneByOne<Item>(batches: AsyncIterable<Item[]>): AsyncGenerator<Item> {
  for await (const batch of batches) for (const item of batch) yield item;
}

/** If the source fails, the frame that this cuts short still comes before the error. */
export async function* frameBatches(samples: Samples, finder: FrameFinder): AsyncGenerator<Frame[]> {
  const times = new SampleTimes(samples);
  const timed = (frames: BusFrame[]): Frame[] => {
    for (const frame of frames as (BusFrame & { time?: unknown; at?: unknown })[]) {
      frame.time = times.timeOf(frame.index);
      frame.at = times.dateOf(frame.index);
    }
    return frames as Frame[];
  };
  try {
    for await (const stretch of samples.stretches()) {
      if (stretch.gap) yield timed(finder.cut());
      const gap = times.enter(stretch);
      if (gap) yield [{ type: "gap", ...gap, endIndex: gap.index }];
      for (let done = 0; done < stretch.samples.length; done += BATCH_SAMPLES) {
        yield timed(finder.read(stretch.samples.subarray(done, done + BATCH_SAMPLES), stretch.index + done));
      }
    }
  } catch (error) {
    yield timed(finder.cut());
    throw error;
  }
  yield timed(finder.cut());
}
