import type { Command } from "commander";
import { invalidArgument } from "../../errors";
import type { Format } from "../../formats";
import { formatOption, type RangeFlags, rangeOf, withRange } from "../flags";
import { formatForStandardOutput, nameOfOutput } from "../output";
import { FILES_HELP, type ReadingFlags, readingOptions, withReading } from "../reading";
import { StopRequest } from "../stop-request";
import { conclude, describeRun, NoticeLog } from "../summary";

interface ConvertFlags extends ReadingFlags, RangeFlags {
  readonly outputFormat?: Format;
  readonly force?: boolean;
  readonly json?: boolean;
}

export function define(command: Command): void {
  command
    .description("copy a recording or a range of it to another format, or recover an unfinished one")
    .usage("[options] <in...> <out>")
    .argument("<files...>", `${FILES_HELP}. Last comes the file to make; - is standard output`)
    .addOption(formatOption("--output-format <format>", "override the extension of <out>"))
    .option("--force", "replace an existing file")
    .option("--json", "print a JSON summary on standard output");
  withReading(withRange(command, "copy")).action(convert);
}

async function convert(files: string[], flags: ConvertFlags): Promise<void> {
  const [from, to] = [files.slice(0, -1), files.at(-1) as string];
  checkFiles(from, to);
  const { json, force: overwrite } = flags;
  const outputFormat =
    to === "-" ? formatForStandardOutput({ format: flags.outputFormat, json }) : flags.outputFormat;
  const [{ copyRecording }, { withInputFile }] = await Promise.all([
    import("../../formats/convert"),
    import("../input"),
  ]);
  await withInputFile(from, readingOptions(flags), async ({ paths, options, rename }) => {
    using stopRequest = new StopRequest();
    const { signal } = stopRequest;
    const settings = { ...options, ...rangeOf(flags), outputFormat, overwrite, signal };
    const {
      format,
      samples,
      rate = null,
      notices,
    } = await copyRecording(paths, to, settings, { blocking: true });
    const log = new NoticeLog();
    log.add(...notices.map(rename));
    const sentence = `Wrote ${describeRun(samples, "sample", rate)} to ${nameOfOutput(to)}.`;
    conclude({ format, samples, rate, notices: log.all }, sentence, json, undefined);
  });
}

/** `convert run-*.sr`, with the output forgotten, must not take the last piece for the output. */
function checkFiles(from: readonly string[], to: string): void {
  const seriesOf = (path: string): string => path.replace(/-\d{4,}(?=\.\w+$|$)/, "-*");
  if (
    from.length === 0 ||
    (from.length > 1 && from.some((path) => path !== to && seriesOf(path) === seriesOf(to)))
  ) {
    const problem =
      from.length === 0 ? "The argument 'out' is missing." : `${to} is named like one of the pieces.`;
    throw invalidArgument(problem, "Give the file to make last, as in convert run-*.sr all.vcd.");
  }
}
