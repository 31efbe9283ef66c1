/** `play --capture`: saves the sample that is taken on each word's strobe. */

import type { Exchange, ExchangeOptions } from "../../card/exchange";
import { startExchange } from "../../card/inside";
import { nearestSetting } from "../../device/pacer";
import { invalidArgument, type Notice, TransferError } from "../../errors";
import { FORMATS, formatOfExtension } from "../../formats/format";
import { BlockWriter } from "../../formats/write/block-writer";
import type { Card, InputStream, Playback, PlayOptions } from "../../index";
import { type SampleSource, Samples } from "../../samples/source";
import { type DeviceFlags, pinsFrom } from "../device";

interface ReadBack {
  readonly playback: Playback;
  readonly stream: InputStream;
  /** Resolves to the file's notices once it is finished. It rejects if the playback, the capture or the file fails. */
  readonly saved: Promise<readonly Notice[]>;
}

/** Checks the file before the card is opened, and gives a function that starts the exchange. Undefined without `--capture`. */
export async function prepareReadBack(
  played: readonly string[],
  flags: DeviceFlags & { readonly capture?: string; readonly force?: boolean },
  { strobe: _, ...options }: PlayOptions,
): Promise<((card: Card, source: SampleSource) => ReadBack) | undefined> {
  const { capture: path, force } = flags;
  if (path === undefined) return undefined;
  if (path === "-") throw invalidArgument("--capture cannot write to standard output.", "Name a file.");
  if (formatOfExtension(path) === undefined) {
    throw invalidArgument(
      `The format of ${path} cannot be told from its extension.`,
      `Use one of the extensions ${FORMATS.join(", ")}.`,
    );
  }
  const files = played.map((name) => (name === "-" ? "/dev/stdin" : name));
  const { rate } = nearestSetting(options.rate as number);
  // Samples that are out of step show only at the end, so an old file is kept until then.
  const writer = await BlockWriter.prepare(
    path,
    { rate, overwrite: force },
    { files, names: pinsFrom(flags).inputs },
    { onlyWhenWhole: true },
  );
  return (card, source) => {
    const exchange = startExchange(card, source, options as ExchangeOptions);
    return { playback: exchange.playback, stream: exchange.stream, saved: save(exchange, path, writer) };
  };
}

/** The file is made at the first sample, so a refused playback or a missing wire makes none and replaces none. */
async function save(running: Exchange, path: string, writer: BlockWriter): Promise<readonly Notice[]> {
  using exchange = running;
  let hasSample = false;
  try {
    for await (const stretch of new Samples(exchange).stretches()) {
      hasSample = true;
      await writer.add(stretch);
    }
  } catch (error) {
    if (!hasSample) throw error;
    if (error instanceof TransferError && error.code === "STROBE_MISMATCH") {
      // A file of samples that are out of step would look sound.
      await writer.discard(error);
      const problem = `${error.problem} The capture for ${path} was not kept.`;
      throw new TransferError({ code: error.code, problem, cure: error.cure }, error.transferred);
    }
    await writer.close();
    throw error;
  }
  return (await writer.close()).notices;
}
