/** How the card's strobes and handshakes behave at their edges, where no document is clear. */
import { DIO_CONTROL } from "../device/registers";
import { FIFO_WORDS } from "../dma/s5933";
import { formatCount } from "../values/units";
import { Bench } from "./bench";
import { failed, type Outcome, ok, type Subject, skipped } from "./subject";

const { I_ACK, I_FIFO, I_REQ, O_ACK, O_FIFO, O_REQ, O_TIME1 } = DIO_CONTROL;

const REPORT_CURE = "Please send this report to the project.";
const STARTS = 4;
/** These fit the input FIFO with room for a false first word, which is another check's to find. */
const TRIP_WORDS = FIFO_WORDS - 1;
/** The card needs no help from the host in this time, so a loaded host does not need more. */
const SETTLE_MS = 20;

/** Starts a strobed capture several times on each edge, and sees whether the start itself takes a word. */
export async function checkQuietStart(subject: Subject): Promise<Outcome> {
  const taken = { rising: [] as number[], falling: [] as number[] };
  for (const edge of ["rising", "falling"] as const) {
    for (let start = 0; start < STARTS; start++) {
      using bench = new Bench(subject);
      bench.startInput(I_FIFO | I_REQ, edge === "falling");
      await subject.clock.sleep(2);
      taken[edge].push(bench.drain(FIFO_WORDS).length);
    }
  }
  const faulty = Object.entries(taken).filter(([, counts]) => counts.every((count) => count === 1));
  if (faulty.length === 0 && [...taken.rising, ...taken.falling].some((count) => count > 0)) {
    return skipped("Something is strobing I_REQ.");
  }
  subject.observe("start-takes-no-word", faulty.length === 0);
  if (faulty.length === 0) return ok("With no strobe, a start takes no word on either edge.");
  return failed(
    `Each start on the ${faulty.map(([edge]) => edge).join(" or ")} edge of I_REQ took one word with no strobe.`,
    `Sample 0 of such a capture is false, so drop it. ${REPORT_CURE}`,
  );
}

/** What came of sending a few distinct words through the cable. */
interface Trip {
  /** How many of the last words never reached the output pins. */
  readonly outputLag: number;
  /** How many more reached the pins, but not the input FIFO. */
  readonly inputLag: number;
}

/** Sends words by the strobe and by the handshake, and finds any stage that holds the last of them back. */
export async function checkLag(subject: Subject): Promise<Outcome> {
  const strobe = await sendWords(subject, "strobe", false);
  const rising = await sendWords(subject, "handshake", false);
  const falling = await sendWords(subject, "handshake", true);
  subject.observe("handshake-req-rising", rising !== undefined);
  subject.observe("handshake-req-falling", falling !== undefined);

  const trips = Object.entries({ strobe, handshake: rising ?? falling }).flatMap(([clock, trip]) =>
    trip ? [{ clock, ...trip }] : [],
  );
  if (trips.length === 0) return skipped("No word came through, as the checks that follow will show.");
  subject.observe("output-lag", Math.max(...trips.map(({ outputLag }) => outputLag)));
  subject.observe("input-lag", Math.max(...trips.map(({ inputLag }) => inputLag)));

  const faults = trips.flatMap(({ clock, outputLag, inputLag }) => [
    ...(outputLag > 0 ? [`Under the ${clock}, the output lags by ${formatCount(outputLag, "word")}.`] : []),
    ...(inputLag > 0 ? [`Under the ${clock}, the input lags by ${formatCount(inputLag, "word")}.`] : []),
  ]);
  if (falling && !rising) faults.push("The handshake works only with REQ_NEG set, and the driver clears it.");
  if (faults.length > 0) return failed(faults.join(" "), `Do not rely on those modes. ${REPORT_CURE}`);
  const clocks = trips.map(({ clock }) => `the ${clock}`).join(" and ");
  const polarity = rising ? ` The handshake works with REQ_NEG clear${falling ? " or set" : " only"}.` : "";
  return ok(`Under ${clocks}, neither side holds a word back.${polarity}`);
}

/** Undefined if none of the words arrived. They stay in the input FIFO, so the input needs no DMA. */
async function sendWords(
  subject: Subject,
  clock: "strobe" | "handshake",
  reqNeg: boolean,
): Promise<Trip | undefined> {
  const { card, session } = subject;
  const sent = [...crypto.getRandomValues(new Uint32Array(TRIP_WORDS))];
  using bench = new Bench(subject);
  const { control, bridge } = bench;
  const { words, busAddress } = bench.allocate(sent.length, "to-device");
  words.set(sent);
  bridge.output.load(busAddress, sent.length);
  bridge.output.start(false);
  await bench.until(() => bridge.output.wordsLeft() === 0);

  bench.startInput(I_FIFO | I_REQ | (clock === "handshake" ? I_ACK : 0), reqNeg);
  if (clock === "strobe") control.startTimer(session.timers.choose(1, 10_000));
  control.setOutputMode(O_FIFO | O_REQ | (clock === "handshake" ? O_ACK : O_TIME1));
  await subject.clock.sleep(SETTLE_MS);
  const lastReceived = Math.max(...bench.drain(2 * FIFO_WORDS).map((word) => sent.indexOf(word)), -1);
  const lastOnPins = sent.indexOf(card.read());
  if (lastReceived < 0 || lastOnPins < lastReceived) return undefined;
  // A handshake that stops with words still queued has a broken wire, not a lag.
  if (!bridge.outputFifoIsEmpty()) return undefined;
  return { outputLag: sent.length - 1 - lastOnPins, inputLag: lastOnPins - lastReceived };
}
