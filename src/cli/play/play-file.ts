import { fstatSync } from "node:fs";
import { checkPlayOptions } from "../../card/playback/options";
import { checkPlayback } from "../../card/playback/request";
import { MAX_RATE, MIN_RATE } from "../../device/pacer";
import { invalidArgument } from "../../errors";
import type { PlayOptions } from "../../index";
import { maskOf } from "../../samples/lines";
import { formatRate } from "../../values/units";
import { openDevice, pinsFrom } from "../device";
import { holdOutputs, resetNotices } from "../hold";
import { type InputFile, isPipe, withCopyOf, withInputFile } from "../input";
import { nameOfInput, Pipe } from "../pipe";
import { fractionOf, showProgress } from "../progress";
import { type ReadingFlags, readingOptions } from "../reading";
import { StopRequest } from "../stop-request";
import { conclude, describeRun, NoticeLog, startOf } from "../summary";
import type { TransferFlags } from "../transfer-flags";
import { filePattern, type Pattern, pipePattern } from "./pattern";
import { prepareReadBack } from "./read-back";

export interface PlayFlags extends TransferFlags, ReadingFlags {
  readonly clock?: "handshake";
  readonly strobe?: boolean;
  readonly repeat?: number;
  readonly idle?: number;
  readonly mask?: number | string;
  readonly readAheadMs?: number;
  readonly capture?: string;
  readonly force?: boolean;
  readonly hold?: boolean;
}

export async function play(paths: readonly string[], flags: PlayFlags): Promise<void> {
  const [path] = paths as [string];
  // Where the flags settle the clock, a mistake in them shows before a long file is read.
  if ((flags.rate ?? flags.clock) !== undefined) playOptions(path, flags, flags.rate);
  const options = readingOptions(flags);
  const sendFile = async (file: InputFile): Promise<void> => send(paths, await filePattern(file), flags);
  if (paths.length > 1 || !mayStream(path, flags)) return withInputFile(paths, options, sendFile);
  using pipe = new Pipe(path);
  const format = await pipe.recognise(flags.format, { live: true });
  if (format === "bin") await send(paths, pipePattern(pipe, flags.rate, chosenLines(flags)), flags);
  else await withCopyOf(pipe, { ...options, format }, sendFile);
}

/** Only raw words that are played once can go out as they come. All else is read to its end and checked first. */
function mayStream(path: string, { repeat = 1 }: PlayFlags): boolean {
  return repeat === 1 && isPipe(path) && !(path === "-" && fstatSync(0).isFile());
}

/** The mask of `--lines`. Raw words have no names of their own, so a name is that of an output. */
function chosenLines(flags: PlayFlags): number | undefined {
  return flags.lines === undefined ? undefined : maskOf(pinsFrom(flags).outputs.select(flags.lines).lines);
}

function playOptions(path: string, flags: PlayFlags, rate: number | undefined): PlayOptions {
  const { clock, repeat, idle, mask, readAheadMs, gapless, buffer: bufferBytes, timeout: timeoutMs } = flags;
  if (clock === undefined && rate === undefined) {
    throw invalidArgument(`There is no rate in ${nameOfInput(path)}.`, "Give --rate, or --clock handshake.");
  }
  if (clock === undefined && flags.rate === undefined && rate && (rate > MAX_RATE || rate < MIN_RATE)) {
    throw invalidArgument(
      `The pacer cannot give the rate of ${nameOfInput(path)}, ${formatRate(rate)}.`,
      `Give a --rate from ${formatRate(MIN_RATE)} to ${formatRate(MAX_RATE)}, or --clock handshake. ` +
        "With --rate, add --per-step to play one word for each step of the file, whatever its timescale.",
    );
  }
  const options = {
    ...(clock ? { clock } : { rate: rate as number }),
    strobe: flags.capture === undefined ? flags.strobe : true,
    repeat,
    idle,
    mask,
    readAheadMs,
    gapless,
    bufferBytes,
    timeoutMs,
  };
  checkPlayOptions(options);
  return options;
}

async function send(
  paths: readonly string[],
  { source, words, rate, notices }: Pattern,
  flags: PlayFlags,
): Promise<void> {
  const options = playOptions(paths[0] as string, flags, rate);
  checkPlayback(source, options, pinsFrom(flags).outputs);
  const startReadBack = await prepareReadBack(paths, flags, options);
  const log = new NoticeLog();
  log.add(...notices);
  using stopRequest = new StopRequest();
  await using card = await openDevice(flags);
  log.add(...card.notices, ...card.planPlayback(source, options).notices, ...resetNotices(card, flags.hold));

  const startMs = performance.now();
  let error: unknown;
  // A request that came while the card was opening must not move the pins.
  const wanted = !stopRequest.signal.aborted;
  const readBack = wanted ? startReadBack?.(card, source) : undefined;
  const playback = readBack?.playback ?? (wanted ? card.play(source, options) : undefined);
  if (playback) {
    stopRequest.whenAsked(() => playback.stop());
    const total = words === undefined ? undefined : words * (flags.repeat ?? 1);
    using _progress = showProgress(() => {
      const { sent } = playback.status;
      return { count: sent, noun: "word", fraction: fractionOf(sent, total) };
    });
    try {
      log.add(...((await readBack?.saved) ?? []), ...(await playback).notices, ...card.notices);
    } catch (thrown) {
      error = thrown;
    }
  }

  const { sent = 0, reloads = 0, interrupts = 0 } = playback?.status ?? {};
  const { simulated } = card.info;
  const summary = {
    sent,
    rate: playback?.rate ?? null,
    seconds: playback?.rate ? sent / playback.rate : (performance.now() - startMs) / 1000,
    ...(readBack && startOf(readBack.stream)),
    reloads,
    interrupts,
    stopped: stopRequest.signal.aborted,
    simulated,
    notices: log.all,
  };
  const saved = readBack && error === undefined ? `, and saved a sample for each to ${flags.capture}` : "";
  const sentence = `Sent ${describeRun(sent, "word", playback?.rate)}${simulated ? " to a simulated card" : ""}${saved}.`;
  conclude(summary, sentence, flags.json, error);
  if (flags.hold) await holdOutputs(card, stopRequest);
}
