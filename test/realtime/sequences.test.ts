/**
 * The order and the times of the driver's register accesses, for each kind of job.
 *
 * A real card may mind an order that the simulator does not, and each access keeps its DMA off the bus. So any change
 * in them must be seen. After a change that is meant, run `bun test -u test/realtime/sequences`, and read the diff
 * beside the manual.
 */
import { describe, expect, test } from "bun:test";
import { ManualCard } from "../support/manual-card";
import { transcribe } from "../support/transcript";
import { counting } from "../support/words";

const RATE = 2000;
const HALVES_OF_40 = { bufferBytes: 320 };

const capture = (options) => async (bench) => {
  bench.drain(bench.card.stream({ samples: 60, clearFifo: true, ...options }));
};
const play =
  (options, words = 60) =>
  (bench) =>
    bench.settle(bench.card.play(counting(words), options));
const exchange = (options) => (bench) => bench.settle(bench.card.exchange(counting(40), options));

/** Starts a job, lets 20 ms pass, calls `event`, and lets the job end. */
const upset = (start, event) => async (bench) => {
  bench.model.setHealthy(true);
  const job = start(bench.card);
  bench.run(20.2);
  event(bench, job);
  await (job.poll ? bench.drain(job) : bench.settle(job));
};
const stream = (options) => (card) => card.stream({ rate: RATE, samples: 100, ...options });
const playback = (options) => (card) => card.play(counting(100), { rate: RATE, idle: 0xaa, ...options });
const stop = (_, job) => job.stop();
const stallBus = (bench) => bench.model.stallBus(8);
const strike = (bench) => bench.model.setHealthy(false);

function listen(options) {
  return (bench) => {
    using _events = bench.card.events(options);
    bench.run(22);
  };
}

async function allAtOnce(bench) {
  using _events = bench.card.events({ timer2: 80 });
  const playing = bench.card.play(counting(90), { rate: RATE, ...HALVES_OF_40 });
  await capture({ rate: RATE, bufferBytes: 232 })(bench);
  await bench.settle(playing);
}

/** Each job has a simulator's settings and a function that does it. */
const JOBS = {
  "a paced capture": ["", capture({ rate: RATE })],
  "a capture on the prescaler, from a rising I_TRG": [
    ":wiring=none",
    upset(stream({ prescaler: 100, startOn: "rising" }), stop),
  ],
  "a paced capture with a reload": ["", capture({ rate: RATE, bufferBytes: 232 })],
  "a fast, short capture": ["", capture({ rate: 1e6, samples: 500 })],
  "a fast capture with a reload": ["", upset(stream({ rate: 1e5, samples: 1e6, bufferBytes: 12_000 }), stop)],
  "a capture of strobes that may speed up before its reload": [
    "",
    upset(stream({ rate: undefined, clock: "strobe-rising", samples: 1e6, bufferBytes: 232 }), stop),
  ],
  "a gapless capture": ["", capture({ rate: RATE, gapless: true })],
  "a strobed capture with a reload": ["", capture({ clock: "strobe-falling", bufferBytes: 232 })],
  "a handshake capture with a reload, on the cPCI card": [
    ":model=cpci",
    capture({ clock: "handshake", bufferBytes: 232 }),
  ],
  "a capture that is stopped": ["", upset(stream(), stop)],
  "a capture that overruns": ["", upset(stream(), stallBus)],
  "a capture that goes on after an overrun": ["", upset(stream({ onOverrun: "continue" }), stallBus)],
  "a capture that meets an abort": [":fault=master-abort", upset(stream(), strike)],
  "a paced playback": ["", play({ rate: RATE })],
  "a paced playback with a reload": ["", play({ rate: RATE, ...HALVES_OF_40 }, 90)],
  "a strobed playback with an idle word": ["", play({ rate: RATE, strobe: true, idle: 0xaa })],
  "a fast, short playback": ["", play({ rate: 1e6 }, 500)],
  "a gapless playback": ["", play({ rate: RATE, gapless: true })],
  "a handshake playback with a reload": ["", play({ clock: "handshake", ...HALVES_OF_40 }, 90)],
  "a playback that is stopped": ["", upset(playback(), stop)],
  "a playback that underruns": ["", upset(playback(), stallBus)],
  "a playback whose card is reset": ["", upset(playback(), (bench) => bench.model.reset())],
  "a handshake playback that is stopped": [
    "",
    upset((card) => card.play(counting(100), { clock: "handshake" }), stop),
  ],
  "a capture beside a playback and a stream of events": ["", allAtOnce],
  "an exchange": [":wiring=loopback", exchange({ rate: RATE })],
  "a stream of events": ["", listen({ timer1: 100, O_ACK: true })],
};

/** While polling, the thread looks at these every millisecond, and at the others as it does with the interrupt. */
const POLLED = [
  "a handshake capture with a reload, on the cPCI card",
  "a stream of events",
  "a paced capture",
];

describe.each([
  ["on", Object.keys(JOBS)],
  ["off", POLLED],
])("with irq %s, the card sees a known sequence", (irq, names) => {
  test.each(names)("in %s", async (name) => {
    const [settings, job] = JOBS[name];
    using bench = new ManualCard(`sim:external=${RATE}${settings}`, { irq });
    // The first run has the probes and the rehearsal, whose thousands of accesses would hide the job's own.
    await job(bench);
    const text = transcribe(bench);
    await job(bench);
    expect(text()).toMatchSnapshot();
  });
});

test("the card sees a known sequence as it is opened, written, proven and closed", () => {
  using bench = new ManualCard("sim:model=cpci", null);
  const text = transcribe(bench);
  const steps = [
    () => bench.open(),
    (card) => card.write(0x55),
    (card) => card.writeLine(8, 1),
    (card) => card.write(0xffff_ffff),
    (card) => card.writeAux(3),
    (card) => card.writeTrigger(1),
    (card) => card.read(),
    (card) => card.events({ I_REQ: true }),
    (card) => card.close(),
  ];
  for (const step of steps) {
    step(bench.card);
    bench.freeze(1);
  }
  expect(text()).toMatchSnapshot();
});

test.each([
  ["input", capture({ rate: RATE, gapless: true })],
  ["output", play({ rate: RATE, gapless: true })],
])("the card sees a known sequence at each end of the gapless probe of %s", async (_, job) => {
  using bench = new ManualCard();
  bench.card.write(0x55);
  bench.card.events({ I_REQ: true }).stop();
  const text = transcribe(bench);
  await job(bench);
  const steps = /<probe>.*<probe-end>/s.exec(text())[0].split(/\s+/);
  expect([steps.slice(0, 50).join(" "), steps.slice(-25).join(" ")]).toMatchSnapshot();
});
