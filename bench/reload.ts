/** The time from count zero to reloaded, in a fresh process whose event loop is kept busy. */
import { spread } from "../src/cli/measure";
import { openCard } from "../src/index";
import { plot, quick, round, show } from "./harness";

const RATE = 250_000;
const FIFO_US = (8 / RATE) * 1e6;
const RELOADS = quick ? 5 : 1000;
/** 40 ms: long enough that the thread sleeps between reloads, as it does with full-sized halves. */
const HALF_WORDS = 10_000;

await using card = await openCard("sim");
const times: number[] = [];
const stream = card.stream({
  rate: RATE,
  bufferBytes: 2 * 4 * HALF_WORDS,
  onOverrun: "continue",
  onReload: (us) => times.length < RELOADS && times.push(us),
});
let losses = 0;
for await (const { gap } of stream) {
  if (gap) losses++;
  if (times.length === RELOADS) stream.stop();
  // Computes and makes garbage for 9 ms of each 10.
  for (const untilMs = performance.now() + 9; performance.now() < untilMs; )
    JSON.stringify({ times: times.slice(-50) });
}

const { median, p99, max } = spread(times);
show(`${RELOADS} reloads at 250 kHz, with 1 µs charged for each register access`, {
  µs: {
    "FIFO lasts": FIFO_US,
    first: round(times[0] as number),
    median: round(median),
    p99: round(p99),
    max: round(max),
    losses,
  },
});
await plot(
  "reload-times",
  `set title "Reload times on the simulator, 250 kHz, busy event loop"
   set xlabel "reload"; set ylabel "µs"; set logscale y; set yrange [1:*]
   plot $data with steps title "count zero to reloaded", ${FIFO_US} title "the FIFO is full"`,
  times.map((us, index) => [index + 1, round(us)]),
);
