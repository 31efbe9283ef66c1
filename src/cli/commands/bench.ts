import { type Command, Option } from "commander";
import { INPUT_CLOCKS } from "../../card/capture/options";
import { checkRate, MAX_RATE } from "../../device/pacer";
import { invalidArgument } from "../../errors";
import type { InputClock } from "../../realtime/protocol";
import { isSimulatorName, splitSimulatorName } from "../../sim/setup";
import { formatBytes, formatCount, parseBytes, parseDurationMs, parseRate } from "../../values/units";
import { type DeviceFlags, irqOption, openDevice, withDevice } from "../device";
import { EXIT, print, printNotices } from "../exit";
import { valued } from "../flags";
import { StopRequest } from "../stop-request";
import { type Measurement, type MeasureOptions, measureCapture } from "../sustained";
import { gaplessOption } from "../transfer-flags";

interface BenchFlags extends DeviceFlags {
  readonly time: number;
  readonly rate?: number;
  readonly clock?: InputClock;
  readonly gapless?: boolean;
  readonly buffer?: number;
  readonly loopback?: boolean;
  readonly expectCounter?: boolean;
  readonly json?: boolean;
}

export function define(command: Command): void {
  withDevice(command)
    .description("measure sustained input: MB/s, CPU, memory, reload times and losses")
    .addOption(
      new Option("--time <time>", "how long").argParser(valued(parseDurationMs)).default(10_000, "10s"),
    )
    .option(
      "--rate <rate>",
      "use the pacer (default, at 2m, with --gapless or where nothing is known to be connected)",
      valued((text) => checkRate(parseRate(text))),
    )
    .addOption(
      new Option("--clock <clock>", "use I_REQ (default: handshake, on a simulator or loopback)")
        .choices(INPUT_CLOCKS)
        .conflicts("rate"),
    )
    .addOption(gaplessOption())
    .option("--buffer <bytes>", "the size of the whole DMA buffer", valued(parseBytes))
    .option("--loopback", "DRIVE THE OUTPUTS with a counter, and check it on the inputs")
    .addOption(
      new Option("--expect-counter", "check that the inputs count 0, 1, 2 ...").conflicts("loopback"),
    )
    .addOption(irqOption())
    .option("--json", "print JSON")
    .action(bench);
}

async function bench(flags: BenchFlags): Promise<void> {
  const options = chooseRun(flags);
  await using card = await openDevice(flags);
  printNotices(card.notices);
  using stop = new StopRequest();
  const result = await measureCapture(card, { ...options, signal: stop.signal });
  const { name, model, simulated } = card.info;
  printNotices(result.notices);
  if (flags.json)
    print(
      JSON.stringify({
        device: name,
        model,
        simulated,
        ...options.clock,
        gapless: options.gapless,
        ...result,
      }),
    );
  else
    print(
      `${model} ${name}${simulated ? ": simulated, so these are not a card's figures" : ""}\n${describe(result)}`,
    );
  if (result.wrongWords) process.exitCode = EXIT.failed;
  else if (result.losses > 0) process.exitCode = EXIT.lost;
}

function chooseRun({
  device = "",
  time,
  rate,
  clock,
  gapless = false,
  buffer,
  loopback,
  expectCounter,
}: BenchFlags): MeasureOptions {
  if (loopback && clock !== undefined && clock !== "handshake") {
    throw invalidArgument(
      "On a loopback, the strobe comes from the pacer.",
      "Give --rate, or --clock handshake.",
    );
  }
  const simulator = isSimulatorName(device) ? splitSimulatorName(device) : undefined;
  const hasSender = simulator !== undefined && (simulator.wiring ?? "source") === "source";
  const counts = expectCounter || (hasSender && (simulator.source ?? "counter") === "counter");
  const outside =
    clock ?? (rate === undefined && !gapless && (hasSender || loopback) ? "handshake" : undefined);
  return {
    clock: outside ? { clock: outside } : { rate: rate ?? MAX_RATE },
    timeMs: time,
    gapless,
    bufferBytes: buffer,
    source: loopback ? "loopback" : counts ? "counter" : "unknown",
  };
}

function describe(result: Measurement): string {
  const { reloadUs, wrongWords } = result;
  const times = reloadUs && Object.entries(reloadUs).map(([name, us]) => `${name} ${us.toFixed(1)} µs`);
  return [
    `throughput  ${result.megabytesPerSecond.toFixed(2)} MB/s: ${formatCount(result.samples, "sample")} in ${result.seconds.toFixed(1)} s`,
    `CPU         ${result.cpuPercent.toFixed(1)}% of one core`,
    `memory      ${formatBytes(result.peakMemoryBytes)} at the peak, with a DMA buffer of ${formatBytes(result.bufferBytes)}`,
    `reloads     ${result.reloads}${times ? `: ${times.join(", ")}` : ""}`,
    `losses      ${result.losses}`,
    `data        ${wrongWords === null ? "not checked: the source is unknown" : formatCount(wrongWords, "wrong word")}`,
  ].join("\n");
}
