import { expect, test } from "bun:test";
import * as fc from "fast-check";
import { join, ManualCard } from "../support/manual-card";
import { firstMiscount, repeated } from "../support/words";

const PATTERN = [11, 22, 33, 44, 55, 66, 77];

const action = fc.record({
  on: fc.constantFrom("input", "output", "events", "trigger"),
  cancel: fc.boolean(),
  rate: fc.constantFrom(50, 2_000, 20_000),
  ms: fc.constantFrom(0, 0.3, 4, 25),
});

/** Each part starts if it is idle, and else ends and checks all that it did. */
function parts(bench) {
  const { card } = bench;
  return {
    input(rate, signal) {
      const stream = card.stream({ rate, signal, bufferBytes: 8000, onOverrun: "continue" });
      const [startMs, blocks] = [bench.nowMs, []];
      const poll = () => {
        for (let next = stream.poll(); next && !next.done; next = stream.poll()) blocks.push(next.value);
      };
      const check = () => {
        const ticks = ((bench.nowMs - startMs) * stream.rate) / 1000;
        blocks.push(...bench.drain(stream).blocks);
        expect([firstMiscount(join(blocks)), blocks.some((block) => block.gap)]).toEqual([-1, false]);
        expect(Math.abs(join(blocks).length - ticks)).toBeLessThan(3);
      };
      return { handle: stream, poll, check };
    },
    output(rate, signal) {
      bench.played.length = 0;
      const playback = card.play(PATTERN, {
        rate,
        signal,
        repeat: Number.POSITIVE_INFINITY,
        bufferBytes: 2000,
      });
      const [startMs, outcome] = [bench.nowMs, playback.catch((error) => error)];
      const check = async () => {
        const ticks = ((bench.nowMs - startMs) * playback.rate) / 1000;
        const { code = "CANCELLED", transferred, sent = transferred } = await outcome;
        expect([code, Uint32Array.from(bench.played)]).toEqual(["CANCELLED", repeated(PATTERN, sent)]);
        expect(Math.abs(sent - ticks)).toBeLessThan(3);
      };
      return { handle: playback, check };
    },
    events(_rate, signal) {
      const events = card.events({ I_REQ: true, signal });
      const startMs = bench.nowMs;
      const check = async () => {
        const strobes = (bench.nowMs - startMs) / 10;
        let seen = 0;
        await (async () => {
          for await (const event of events) seen += event.count;
        })().catch((error) => expect(error.code).toBe("CANCELLED"));
        expect(Math.abs(seen - strobes)).toBeLessThan(1.3);
      };
      return { handle: events, check };
    },
  };
}

test("input, output, events and O_TRG start, stop and cancel without disturbing each other", async () => {
  await fc.assert(
    fc.asyncProperty(
      fc.array(action, { minLength: 6, maxLength: 16 }),
      fc.constantFrom("on", "off"),
      async (actions, irq) => {
        using bench = new ManualCard("sim:external=100", { irq });
        await bench.settle(bench.card.acquire({ rate: 1e5, samples: 1 }));
        const [start, running] = [parts(bench), new Map()];
        let trigger = false;
        const end = async (on, cancel) => {
          const { handle, controller, check } = running.get(on);
          running.delete(on);
          if (cancel) controller.abort();
          else handle.stop();
          await check();
        };
        for (const { on, cancel, rate, ms } of actions) {
          if (on === "trigger") {
            trigger = !trigger;
            bench.card.writeTrigger(trigger);
          } else if (running.has(on)) await end(on, cancel);
          else {
            const controller = new AbortController();
            running.set(on, { controller, ...start[on](rate, controller.signal) });
          }
          await bench.turn(ms);
          running.get("input")?.poll();
          expect(bench.model.outputLevels().O_TRG).toBe(trigger);
        }
        for (const on of [...running.keys()]) await end(on, false);
      },
    ),
    { seed: 7200, numRuns: Number(process.env.PCI7200_TEST_RUNS ?? 80) },
  );
}, 600_000);

test("a loss flag survives whatever the other direction, events and O_TRG do before it is read", async () => {
  const others = fc.shuffledSubarray(["other", "events", "trigger"], { minLength: 1 });
  await fc.assert(
    fc.asyncProperty(fc.constantFrom("input", "output"), others, async (victim, steps) => {
      using bench = new ManualCard();
      const { card } = bench;
      const begin = {
        input: (rate) => card.stream({ rate }),
        output: (rate) =>
          card.play(PATTERN, { rate, repeat: Number.POSITIVE_INFINITY, bufferBytes: 2 ** 20 }),
      };
      const run = begin[victim](2e6);
      run.catch?.(() => {});
      bench.run(1);
      // The stall begins after the thread's last look, so the flag rises while it carries out the first step.
      bench.model.stallBus(0.012);
      for (const step of steps) {
        if (step === "trigger") card.writeTrigger(true);
        else if (step === "events") card.events({ timer2: 1000 }).stop();
        else begin[victim === "input" ? "output" : "input"](1000).stop();
      }
      bench.run(20);
      run.stop();
      const error = victim === "input" ? bench.drain(run).error : await bench.settle(run);
      expect(error?.code).toBe(victim === "input" ? "OVERRUN" : "UNDERRUN");
    }),
    { seed: 7200, numRuns: 30 },
  );
}, 120_000);

test("draining the cPCI card's deep FIFO does not make the output miss a reload", async () => {
  using bench = new ManualCard("sim:model=cpci");
  const stream = bench.card.stream({ clock: "handshake", bufferBytes: 400 });
  const playback = bench.card.play(PATTERN, { rate: 200_000, repeat: 2000, bufferBytes: 2400 });
  bench.run(10);
  stream.stop();
  expect(bench.drain(stream).samples.length).toBe(100 + 2056);
  expect(await bench.settle(playback)).toMatchObject({ sent: 14_000 });
});
