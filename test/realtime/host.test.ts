/** What the driver does about the host around the card: its IOMMU, its IRQ and its bus. */
import { describe, expect, test } from "bun:test";
import { glanceAtInputs } from "../../src/card/inside";
import { ManualCard } from "../support/manual-card";
import { counting, failureOf, firstMiscount } from "../support/words";

/** Records each register access from now on, as `read 1 0x10` or `write 1 0x18 0x4a`. */
function recordAccesses(bench) {
  const accesses = [];
  const { readBar, writeBar } = Object.getPrototypeOf(bench.model);
  bench.model.readBar = (bar, offset, bytes) => {
    accesses.push(`read ${bar} 0x${offset.toString(16)}`);
    return readBar.call(bench.model, bar, offset, bytes);
  };
  bench.model.writeBar = (bar, offset, bytes, value) => {
    accesses.push(`write ${bar} 0x${offset.toString(16)} 0x${value.toString(16)}`);
    writeBar.call(bench.model, bar, offset, bytes, value);
  };
  return accesses;
}

describe("an IOMMU that refuses the card", () => {
  const ZEROS = new Uint32Array(10_000);
  const EARLIER = {
    nothing: () => {},
    "a capture that awaits a strobe": (card) => card.stream({ clock: "strobe-rising" }),
    "events on timer 0": (card) => card.events({ timer0: 0.5 }),
  };

  test.each([
    { rate: 1e6 },
    { rate: 1e6, strobe: true },
    { clock: "handshake" },
    { rate: 1e6, gapless: true },
  ])("fails a playback with %j before a pin moves", async (options) => {
    using bench = new ManualCard("sim:fault=refused-dma");
    const error = await bench.settle(bench.card.play(ZEROS, options));
    expect([error.code, error.problem]).toEqual([
      "DMA_FAILED",
      expect.stringContaining("does not reach memory"),
    ]);
    expect([bench.played, bench.model.outputLevels().outputs]).toEqual([[], 0]);
  });

  test.each(Object.keys(EARLIER))("is known to a playback that starts after %s", async (earlier) => {
    for (const [fault, code] of [
      [":fault=refused-dma", "DMA_FAILED"],
      ["", undefined],
    ]) {
      using bench = new ManualCard(`sim:wiring=loopback${fault}`);
      EARLIER[earlier](bench.card);
      expect((await bench.settle(bench.card.play([0, 0], { rate: 1000 }))).code).toBe(code);
      expect(bench.played.length > 0).toBe(code === undefined);
    }
  });

  test("is tried again at the next playback, and is then not tried any more", async () => {
    using bench = new ManualCard("sim:fault=refused-dma");
    await failureOf(() => bench.card.play([1], { rate: 1000 }));
    bench.model.setHealthy(true);
    expect(await bench.settle(bench.card.play([1], { rate: 1000 }))).toMatchObject({ sent: 1 });
    const accesses = recordAccesses(bench);
    await bench.settle(bench.card.play([1], { rate: 1000 }));
    expect(accesses.filter((access) => access.startsWith("write 0 0x24"))).toEqual([]);
  });
});

describe("the IRQ", () => {
  const HANDSHAKE = { clock: "handshake", samples: 1000, bufferBytes: 400, clearFifo: true };

  test("is held only while a transfer or an event stream runs", () => {
    using bench = new ManualCard("sim", { irq: "on" });
    const { irq } = bench.device.link;
    const held = [irq.connected];
    bench.card.writeTrigger(true);
    held.push(irq.connected);
    const stream = bench.card.stream({ rate: 1000, samples: 5 });
    held.push(irq.connected);
    const events = bench.card.events({ timer1: 100 });
    bench.run(50);
    held.push(irq.connected);
    events.stop();
    held.push(irq.connected);
    expect([held, bench.drain(stream).samples.length]).toEqual([[0, 0, 1, 1, 0], 5]);
  });

  test("is polled for while a neighbour has it, with one notice, and is used again once it is free", () => {
    using bench = new ManualCard();
    const outcomes = [1, 1, 0].map((taken) => {
      bench.device.link.irq.takenByNeighbour = taken;
      const stream = bench.card.stream(HANDSHAKE);
      const enables = bench.register("INTCSR").value & 0xd000;
      expect(bench.drain(stream).samples).toEqual(counting(1000));
      return [bench.card.info.interrupts, enables > 0, stream.status.interrupts > 0];
    });
    expect(outcomes).toEqual([Array(3).fill(false), Array(3).fill(false), Array(3).fill(true)]);
    expect(bench.card.notices).toMatchObject([{ code: "IRQ_UNAVAILABLE" }]);
  });

  test('fails a transfer under irq: "on" if a neighbour has taken it, and leaves the card usable', () => {
    using bench = new ManualCard("sim", { irq: "on" });
    bench.device.link.irq.takenByNeighbour = 1;
    expect(bench.drain(bench.card.stream(HANDSHAKE)).error.code).toBe("IRQ_UNAVAILABLE");
    bench.device.link.irq.takenByNeighbour = 0;
    expect(bench.drain(bench.card.stream(HANDSHAKE)).samples).toEqual(counting(1000));
  });
});

describe("an abort that INTCSR does not show while the driver polls", () => {
  test.each(["master", "target"])("is found in the PCI status register: %s", async (kind) => {
    for (const direction of ["input", "output"]) {
      using bench = new ManualCard(`sim:fault=quiet-${kind}-abort`, { irq: "off" });
      bench.model.setHealthy(true);
      const options = { rate: 100_000 };
      const run =
        direction === "input" ? bench.card.stream(options) : bench.card.play(counting(50_000), options);
      bench.run(25);
      bench.model.setHealthy(false);
      const error = direction === "input" ? bench.drain(run).error : await bench.settle(run);
      expect([error.code, error.problem]).toEqual(["BUS_ABORT", expect.stringContaining(`${kind} abort`)]);

      // The bit cannot be cleared, and must not fail what comes later, in this open or the next.
      bench.model.setHealthy(true);
      for (const reopen of [false, true]) {
        if (reopen) {
          bench.card.close();
          bench.open({ irq: "off" });
        }
        expect(bench.drain(bench.card.stream({ rate: 1000, samples: 30 })).samples).toEqual(counting(30));
      }
    }
  });
});

test.each([
  [0, 64],
  [8, 64],
  [16, 16],
  [248, 248],
])("a latency timer of %d is %d during a transfer", (found, used) => {
  using bench = new ManualCard();
  bench.device.config.write(0x0d, 1, found);
  using _stream = bench.card.stream({ rate: 1000 });
  expect(bench.device.config.read(0x0d, 1)).toBe(used);
});

describe("a strobed capture", () => {
  test.each(["strobe-rising", "strobe-falling"])("by %s does not take its own start for an edge", (clock) => {
    using bench = new ManualCard("sim:wiring=none");
    bench.model.drive({ inputs: 7, I_REQ: true });
    const stream = bench.card.stream({ clock });
    bench.run(20);
    for (const I_REQ of [false, true]) bench.model.drive({ inputs: 42, I_REQ });
    stream.stop();
    expect([...bench.drain(stream).samples]).toEqual([42]);
  });

  test("sets its polarity and mode, then flushes, and then sets DIN_EN alone", () => {
    using bench = new ManualCard();
    bench.drain(bench.card.stream({ rate: 1000, samples: 1 }));
    const accesses = recordAccesses(bench);
    using _stream = bench.card.stream({ clock: "strobe-falling" });
    const steps = ["write 1 0x1c 0x1000", "write 1 0x18 0xa", "write 0 0x3c 0x4000000", "write 1 0x18 0x4a"];
    expect(accesses.filter((access) => steps.includes(access))).toEqual(steps);
  });
});

describe("register accesses, which keep DMA off the bus", () => {
  test("are about two a block for each direction", () => {
    using bench = new ManualCard();
    bench.onPlayed = () => {};
    using stream = bench.card.stream({ rate: 2e6, zeroCopy: true });
    const playback = bench.card.play([1, 2, 3], {
      rate: 2e6,
      repeat: Number.POSITIVE_INFINITY,
      gapless: true,
    });
    const accesses = recordAccesses(bench);
    for (let block = 0; block < 200; block++) {
      bench.run(8);
      while (stream.poll());
    }
    // The gapless direction also reads its address, and tops up its count.
    expect(accesses.length / 100).toBeLessThan(2 * (2 + 4));
    playback.stop();
    return playback;
  });

  test("are a few hundred for a reload, nearly all in its last quarter of a millisecond", () => {
    using bench = new ManualCard();
    const stream = bench.card.stream({ rate: 1e6, bufferBytes: 800_000 });
    bench.run(90);
    const accesses = recordAccesses(bench);
    bench.run(9.5);
    const runUp = accesses.length;
    bench.run(1);
    expect([runUp < 80, accesses.length < 400]).toEqual([true, true]);
    stream.stop();
    expect([firstMiscount(bench.drain(stream).samples), stream.status.reloads]).toEqual([-1, 1]);
  });

  test.each([{ rate: 1000 }, { clock: "strobe-rising" }, { clock: "handshake" }])(
    "include no read of the inputs, unless one is asked for, during a capture with %j",
    (clock) => {
      using bench = new ManualCard("sim:external=1k");
      using _stream = bench.card.stream({ ...clock, trigger: "31=1" });
      const accesses = recordAccesses(bench);
      const first = glanceAtInputs(bench.card);
      bench.run(100);
      expect([first, glanceAtInputs(bench.card) > 80]).toEqual([undefined, true]);
      expect(bench.card.regs().map(({ name }) => name)).not.toContain("DI");
      expect(accesses).not.toContain("read 1 0x10");
    },
  );
});

test("a count that ends just before its interrupt is acknowledged does not wait for the next block", () => {
  const bench = new ManualCard("sim:external=max");
  const stream = bench.card.stream({ clock: "handshake", samples: 8192, bufferBytes: 4096 });
  const { samples } = bench.drain(stream, () => bench.run(0.1));
  expect([samples.length, firstMiscount(samples)]).toEqual([8192, -1]);
  expect(bench.nowMs).toBeLessThan(16);
});
