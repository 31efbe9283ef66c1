import type { CaptureState, PlaybackState, WatchdogState } from "../replies";
import type { Totals } from "../totals";

interface Readings extends Totals {
  readonly capture: CaptureState | undefined;
  readonly playback: PlaybackState | undefined;
  readonly watchdog: WatchdogState | undefined;
  readonly fault: boolean;
  readonly scanLosses: number;
  readonly clients: number;
  readonly missedSamples: number;
  readonly simulated: boolean;
}

/** Prometheus's text format, version 0.0.4. */
export function metricsText(now: Readings): string {
  const { capture, playback, watchdog } = now;
  return [
    metric("samples_total", "Words transferred by DMA.", [now.inputSamples, now.outputSamples]),
    metric("bytes_total", "Bytes transferred by DMA.", [now.inputSamples * 4, now.outputSamples * 4]),
    metric("reloads_total", "Reloads of the DMA engine.", [now.inputReloads, now.outputReloads]),
    metric("overruns_total", "Times that a capture lost samples.", now.overruns),
    metric("underruns_total", "Playbacks that ran out of words.", now.underruns),
    metric("running", "1 while a transfer runs.", [capture?.running ? 1 : 0, playback?.running ? 1 : 0]),
    metric("buffer_fill_ratio", "Share of the input buffer that waits to be read.", capture?.bufferFill ?? 0),
    metric("clients", "Open WebSockets.", now.clients),
    metric(
      "client_missed_samples_total",
      "Samples that slow clients were told they missed.",
      now.missedSamples,
    ),
    metric("watchdog_trips_total", "Times that the watchdog tripped.", watchdog?.trips ?? 0),
    metric(
      "watchdog_tripped",
      "1 from a trip until a client clears it or writes the outputs.",
      watchdog?.tripped ? 1 : 0,
    ),
    metric("card_fault", "1 while the card is at fault.", Number(now.fault)),
    metric("scan_losses_total", "Times that the scan lost samples.", now.scanLosses),
    metric("simulated", "1 if the card is simulated.", Number(now.simulated)),
  ].join("");
}

function metric(shortName: string, help: string, value: number | [input: number, output: number]): string {
  const name = `pci7200_${shortName}`;
  const rows =
    typeof value === "number"
      ? `${name} ${value}\n`
      : `${name}{direction="input"} ${value[0]}\n${name}{direction="output"} ${value[1]}\n`;
  return `# HELP ${name} ${help}\n# TYPE ${name} ${name.endsWith("_total") ? "counter" : "gauge"}\n${rows}`;
}
