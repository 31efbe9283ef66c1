/** Every clock of both directions, through the loopback cable. */

import type { InputStream } from "../card/capture/stream";
import { TransferError } from "../errors";
import type { Edge } from "../realtime/protocol";
import { hex } from "../values/hex";
import { formatCount } from "../values/units";
import { type Clock, PATIENCE_MS } from "./clock";
import { failed, type Outcome, ok, type Subject } from "./subject";

/** One transfer, which at 10 kHz outlasts any check. */
const CLOCKED = { samples: 2 ** 17, bufferBytes: 2 ** 19 } as const;
/** Halves so small that the handshake is reloaded many times each way. */
const HANDSHAKE = { clock: "handshake", bufferBytes: 2048, timeoutMs: PATIENCE_MS } as const;
const SETTLE_MS = 20;

function randomWords(length: number): Uint32Array {
  return crypto.getRandomValues(new Uint32Array(length));
}

async function collect(stream: InputStream): Promise<number[]> {
  return (await Array.fromAsync(stream)).flatMap(({ samples }) => [...samples]);
}

async function stopAndCollect(stream: InputStream, clock: Clock): Promise<number[]> {
  await clock.sleep(SETTLE_MS);
  stream.stop();
  return collect(stream);
}

function compare(sent: Uint32Array, received: readonly number[], wires: string): Outcome {
  const cure = `Check ${wires}.`;
  if (received.length !== sent.length) {
    return failed(`${formatCount(sent.length, "word")} went out, and ${received.length} came back.`, cure);
  }
  const index = sent.findIndex((word, at) => word !== received[at]);
  if (index < 0) return ok(`${formatCount(sent.length, "random word")} came back exact.`);
  return failed(
    `Word ${index} went out as ${hex(sent[index] ?? 0)}, and came back as ${hex(received[index] ?? 0)}.`,
    cure,
  );
}

/** Samples each word ten times. A sample that falls on a change may be a mixture, so short runs are left out. */
export async function checkPacedModes({ card, clock }: Subject): Promise<Outcome> {
  const pattern = randomWords(100);
  card.write(pattern[0] as number);
  using stream = card.stream({ rate: 10_000, ...CLOCKED });
  await card.play(pattern, { rate: 1000, timeoutMs: PATIENCE_MS });
  const steady = (await stopAndCollect(stream, clock)).filter(
    (word, at, all) => word === all[at + 1] && word === all[at + 2],
  );
  const words = steady.filter((word, at) => word !== steady[at - 1]);
  return compare(pattern, words, "the cable's length and its ground");
}

export async function checkStrobe({ card, clock, observe }: Subject, edge: Edge): Promise<Outcome> {
  const pattern = randomWords(2000);
  using stream = card.stream({ clock: `strobe-${edge}`, ...CLOCKED });
  const unstrobed = 0x1234_5678;
  card.write(unstrobed);
  observe("read-in-capture", card.read() === unstrobed ? "the pins" : "a latched word");

  await card.play(pattern, { rate: 100_000, strobe: true, timeoutMs: PATIENCE_MS });
  const received = await stopAndCollect(stream, clock);
  // The pacer runs on for a moment after the last word, which to the card is an underrun.
  if (card.regs().some(({ bits }) => bits.includes("O_UND")) && received.length >= pattern.length) {
    observe("underrun-strobes", received.length > pattern.length);
    observe("outputs-hold", card.read() === pattern.at(-1));
  }
  return compare(pattern, received, "the wire from O_REQ to I_REQ");
}

export async function checkHandshake(subject: Subject): Promise<Outcome> {
  const { card, observe } = subject;
  const pattern = randomWords(4096);
  using stream = card.stream({ ...HANDSHAKE, samples: pattern.length, clearFifo: true });
  // Nothing is consumed at first, so the FIFO fills and the sender has to wait.
  const received = await whileSending(subject, pattern, () => collect(stream));
  const outcome = compare(pattern, received, "the wires from O_REQ to I_REQ and from I_ACK to O_ACK");
  if (outcome.status !== "ok") return outcome;
  observe(
    "handshake-overrun",
    stream.notices.some(({ code }) => code === "HANDSHAKE_OVERRUN"),
  );

  const early = randomWords(4);
  const receive = (): Promise<number[]> =>
    collect(card.stream({ ...HANDSHAKE, samples: early.length, clearFifo: true }));
  observe("waiting-request", Bun.deepEquals(await whileSending(subject, early, receive), [...early]));
  return outcome;
}

/** Starts a handshake playback, and receives a moment later. If the receiver times out, it gives no words. */
async function whileSending(
  { card, clock }: Subject,
  pattern: Uint32Array,
  receive: () => Promise<number[]>,
): Promise<number[]> {
  const playback = card.play(pattern, { clock: "handshake" });
  playback.catch(() => {}); // it is awaited below
  try {
    await clock.sleep(SETTLE_MS);
    return await receive();
  } catch (error) {
    if (error instanceof TransferError && error.code === "TIMEOUT") return [];
    throw error;
  } finally {
    playback.stop();
    await playback;
  }
}

/** Gives the wrong edge, changes the inputs, and gives the right one: no sample may be from before the change. */
export async function checkTrigger({ card, clock, observe }: Subject): Promise<Outcome> {
  const [early, wanted] = [0x5555_5555, 0xaaaa_aaaa];
  for (const startOn of ["rising", "falling"] as const) {
    const level = startOn === "rising";
    card.write(early);
    card.writeTrigger(level);
    using stream = card.stream({ rate: 10_000, startOn, ...CLOCKED });
    card.writeTrigger(!level);
    await clock.sleep(SETTLE_MS);
    card.write(wanted);
    card.writeTrigger(level);
    const samples = await stopAndCollect(stream, clock);
    if (!level) observe("trigger-rearms", !samples.includes(early));
    if (samples.length > 0 && !samples.includes(early)) continue;
    return failed(
      `A capture ${samples.length > 0 ? "started before" : "did not start at"} the ${startOn} edge of I_TRG.`,
      "Check the wire from O_TRG to I_TRG.",
    );
  }
  return ok("A capture waits for the rising edge of I_TRG, and for the falling one.");
}

export async function checkPinEvents(subject: Subject): Promise<Outcome> {
  const { card } = subject;
  using events = card.events({ I_REQ: true, O_ACK: true });
  const pattern = randomWords(16);
  using stream = card.stream({ ...HANDSHAKE, samples: pattern.length, clearFifo: true });
  await whileSending(subject, pattern, () => collect(stream));
  events.stop();
  const seen = (await Array.fromAsync(events)).map(({ source }) => source);
  const silent = (["I_REQ", "O_ACK"] as const).filter((source) => !seen.includes(source));
  if (silent.length === 0) return ok("I_REQ and O_ACK each raised an event.");
  return failed(
    `A handshake raised no event on ${silent.join(" or ")}.`,
    "Please send this report to the project.",
  );
}
