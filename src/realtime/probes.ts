/** Short trials of the card's DMA. None moves an output line or drives I_ACK. */
import type { TimerLoad } from "../device/pacer";
import { DIO_CONTROL } from "../device/registers";
import { type ProbeFindings, probeLiveWrites, type Traffic } from "../dma/probe";
import { dmaFailed } from "../dma/s5933";
import { waitForCard } from "../dma/wait";
import type { BusAddress } from "../pci";
import type { ProbeJob } from "./protocol";
import type { RunContext } from "./run";

const { DIN_EN, I_FIFO, I_TIME0 } = DIO_CONTROL;

/** Runs a probe on an idle direction, and leaves that direction's FIFO empty. Only the gapless probe has findings. */
export function runProbe(context: RunContext, job: ProbeJob): ProbeFindings | undefined {
  const { bridge, control, clock } = context;
  if (job.direction === "output") {
    // A handshake leaves its mode on, which would put the fetched words on the pins.
    control.setOutputMode(0);
    const findings = probeLiveWrites(bridge.output, job.ring, clock, flushes(context));
    bridge.output.flushFifo();
    return findings;
  }
  const traffic = pacedSamples(context, job.timer);
  let findings: ProbeFindings | undefined;
  if ("ring" in job) findings = probeLiveWrites(bridge.input, job.ring, clock, traffic);
  else takeSamples(context, job.busAddress, job.words, traffic);
  control.flushBoardFifo();
  bridge.input.flushFifo();
  return findings;
}

function takeSamples(
  { bridge, clock }: RunContext,
  busAddress: BusAddress,
  words: number,
  traffic: Traffic,
): void {
  const engine = bridge.input;
  engine.load(busAddress, words);
  engine.start(false);
  traffic.start();
  const done = waitForCard(clock, () => engine.wordsLeft() === 0, traffic.keepUp);
  traffic.stop();
  engine.stop();
  if (!done) throw dmaFailed("The card has words to move, but its DMA stands still.");
}

/** The pacer makes the input's traffic. Its samples are thrown away, so an overrun does not matter. */
function pacedSamples({ control, aborts, keepUp }: RunContext, timer: TimerLoad): Traffic {
  return {
    start() {
      control.startTimer(timer);
      control.setInputMode(DIN_EN | I_FIFO | I_TIME0);
    },
    keepUp() {
      aborts.check();
      keepUp();
    },
    stop() {
      control.setInputMode(0);
      control.stopTimer(timer);
    },
  };
}

/** With no output mode on, the engine fills the FIFO and waits. Each flush of the FIFO makes it fetch again. */
function flushes({ bridge, aborts, keepUp }: RunContext): Traffic {
  return {
    start() {},
    keepUp() {
      bridge.output.flushFifo();
      aborts.check();
      keepUp();
    },
    stop() {},
  };
}
