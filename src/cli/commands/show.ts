import type { Command } from "commander";
import type { Recording } from "../../formats";
import { noSuchSample, type Range, rangeIn } from "../../samples/range";
import { formatDuration, formatRate, parseCount } from "../../values/units";
import { describeAccount } from "../account";
import { print, printNotices } from "../exit";
import { type RangeFlags, rangeOf, valued, withRange } from "../flags";
import { FILES_HELP, type ReadingFlags, readingOptions, withReading } from "../reading";
import { startOf } from "../summary";
import { Waveform } from "../waveform";

interface ShowFlags extends ReadingFlags, RangeFlags {
  readonly width?: number;
  readonly json?: boolean;
}

const DEFAULT_COLUMNS = 80;
const MAX_COLUMNS = 10_000;
const GAPS_LISTED = 5;

export function define(command: Command): void {
  command
    .description("print a recording's facts and its waveform")
    .argument("<files...>", FILES_HELP)
    .option("--width <columns>", "the width to draw in (default: the terminal's)", valued(parseCount))
    .option("--json", "print the facts as JSON, and no waveform");
  withReading(withRange(command, "draw")).action(show);
}

async function show(files: string[], flags: ShowFlags): Promise<void> {
  const [{ openSource }, { withInputFile }] = await Promise.all([
    import("../../formats/read/open"),
    import("../input"),
  ]);
  await withInputFile(files, readingOptions(flags), async ({ paths, options, rename }) => {
    const { recording, source } = await openSource(paths, options);
    const samples = await recording.check();
    const account = source?.account?.();
    const range = rangeIn(recording, rangeOf(flags));
    if (range.from > 0 && range.from >= samples) throw noSuchSample(range.from, samples);
    const notices = [...recording.notices.map(rename), ...range.notices];
    printNotices(notices);
    if (flags.json) {
      const { format, rate = null, lines, triggerIndex = null, firstIndex } = recording;
      const gaps = recording.gaps.map(({ index, estimatedLost = null }) => ({ index, estimatedLost }));
      const seconds = rate === null ? null : samples / rate;
      print(
        JSON.stringify({
          format,
          samples,
          rate,
          seconds,
          lines,
          gaps,
          triggerIndex,
          ...startOf(recording),
          firstIndex,
          readAs: account ?? null,
          notices,
        }),
      );
    } else {
      const drawing = samples > 0 ? `\n\n${await draw(recording, samples, range, flags)}` : "";
      print(facts(recording, samples) + (account ? `\n${describeAccount(account)}` : "") + drawing);
    }
  });
}

function facts(recording: Recording, samples: number): string {
  const { format, rate, lines, gaps, triggerIndex, startedAt, startedAtUncertaintyMs, firstIndex } =
    recording;
  const places = gaps.slice(0, GAPS_LISTED).map(({ index }) => index);
  const rows = {
    Format: format,
    Samples: samples.toLocaleString("en-US"),
    Rate: rate === undefined ? "none" : formatRate(rate),
    Length: rate === undefined ? undefined : formatDuration((samples / rate) * 1000),
    Started: startedAt && `${startedAt.toISOString()} ± ${startedAtUncertaintyMs} ms`,
    Part: firstIndex > 0 ? `from sample ${firstIndex} of a longer recording` : undefined,
    Lines: lines.length,
    Trigger: triggerIndex === undefined ? undefined : `at sample ${triggerIndex}`,
    Gaps:
      gaps[0] &&
      `${gaps.length}, before sample ${places.join(", ")}${gaps.length > GAPS_LISTED ? " ..." : ""}`,
  };
  return Object.entries(rows)
    .flatMap(([title, value]) => (value === undefined ? [] : `${title.padEnd(8)} ${value}`))
    .join("\n");
}

async function draw(
  recording: Recording,
  length: number,
  { from, most }: Range,
  flags: ShowFlags,
): Promise<string> {
  const { width = process.stdout.columns || DEFAULT_COLUMNS } = flags;
  const { lines, triggerIndex } = recording;
  const waveform = new Waveform({
    from,
    samples: Math.min(most, length - from),
    columns: Math.min(width, MAX_COLUMNS),
    lines,
  });
  for await (const block of recording) {
    waveform.add(block);
    if (waveform.complete) break;
  }
  return waveform.render(triggerIndex);
}
