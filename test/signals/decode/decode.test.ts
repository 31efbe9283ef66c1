import { expect, test } from "bun:test";
import { openCard } from "../../../src";
import { decode, Pattern } from "../../../src/signals";
import { wordsIn } from "../support";

const hello = (rate) =>
  new Pattern({ rate, lineNames: { TX: 4 } }).uart("TX", "Hi", { at: 0.001, baud: 1000 });
const UART = { protocol: "uart", rx: 4, baud: 1000 };

test("frames have the source's names and times, and a gap counts towards the time", async () => {
  const words = wordsIn(hello(1e4));
  const source = {
    samples: Uint32Array.from([...words, ...words]),
    rate: 1e4,
    lines: [{ bit: 4, name: "RX" }],
    gaps: [{ index: 210, estimatedLost: 790 }],
    startedAt: new Date(5000),
  };
  const frames = await Array.fromAsync(decode(source, { ...UART, rx: "RX" }));
  expect(
    frames.map(({ type, value, index, time, at }) => [value ?? type, index, time, at.getTime()]),
  ).toEqual([
    [72, 10, 0.001, 5001],
    [105, 110, 0.011, 5011],
    ["gap", 210, 0.1, 5100],
    [72, 220, 0.101, 5101],
    [105, 320, 0.111, 5111],
  ]);
  expect(frames[2].gap).toEqual({ index: 210, estimatedLost: 790 });
});

test("a rate that replaces the source's is used, with a notice", async () => {
  const frames = decode(hello(1e4), { ...UART, rx: "TX", baud: 2000, rate: 2e4 });
  expect(frames.notices).toMatchObject([{ code: "RATE_OVERRIDDEN" }]);
  expect((await Array.fromAsync(frames)).map(({ value }) => value)).toEqual([72, 105]);
});

test("a frame comes before the next block is asked for, and indices go on past 2^32", async () => {
  const seen = [];
  function* blocks() {
    for (let block = 0; block < 2; block++) {
      yield { samples: wordsIn(hello(1e4)), index: 2 ** 32 + block * 210 };
      seen.push("block");
    }
  }
  for await (const { index } of decode(blocks(), { ...UART, rate: 1e4 })) seen.push(index - 2 ** 32);
  expect(seen).toEqual([10, 110, "block", 220, 320, "block"]);
});

test("when the source fails, the whole frames and the cut one come before its error", async () => {
  function* failing() {
    yield wordsIn(hello(1e4)).subarray(0, 150);
    throw new Error("The card has gone.");
  }
  const seen = [];
  const loop = async () => {
    for await (const { value, error } of decode(failing(), { ...UART, rate: 1e4 })) seen.push(error ?? value);
  };
  await expect(loop()).rejects.toThrow("The card has gone.");
  expect(seen).toEqual([72, "cut"]);
});

test("a live stream is decoded; leaving the loop stops the card, and so does a refused option", async () => {
  await using card = await openCard("sim:source=demo", { inputs: { TX: 0 } });
  const demo = { protocol: "uart", rx: "TX", baud: 25_000 };
  let text = "";
  for await (const { value } of decode(card.stream({ rate: 1e5 }), demo)) {
    text += String.fromCharCode(value);
    if (text.length === 5) break;
  }
  expect(text).toBe("Hello");
  await decode(card.stream({ rate: 1e5 }), demo).return();
  expect(() => decode(card.stream({ rate: 1e4 }), demo)).toThrow("Sample at 75 kHz or more");
  expect((await card.acquire({ rate: 1e5, samples: 10 })).samples).toHaveLength(10);
});

test.each([
  [undefined, "protocol cannot be undefined"],
  [{ protocol: "can" }, 'Choose from "uart", "spi", "i2c", "quadrature"'],
  [{ ...UART, baudrate: 1 }, 'no option "baudrate"'],
  [{ ...UART, baud: undefined }, "baud cannot be undefined"],
  [{ ...UART, rx: undefined }, "A UART needs a line for rx or tx"],
  [{ ...UART, rx: "RX" }, 'no line "RX"'],
  [{ ...UART, rx: 9 }, "The samples have no line 9 for rx. Choose from D0, D1, TX."],
  [{ ...UART, tx: 4 }, "Line 4 is both rx and tx"],
  [{ ...UART, bits: 10 }, "bits cannot be 10"],
  [{ ...UART, parity: "mark" }, 'parity cannot be "mark"'],
  [{ ...UART, stopBits: 3 }, "stopBits cannot be 3"],
  [{ ...UART, inverted: "no" }, 'inverted cannot be "no"'],
  [{ protocol: "spi", mosi: 1 }, "SPI needs a line for sck"],
  [{ protocol: "spi", sck: 0 }, "SPI needs a line for mosi or miso"],
  [{ protocol: "spi", sck: 0, miso: 0 }, "Line 0 is both sck and miso"],
  [{ protocol: "spi", sck: 0, mosi: 1, mode: 4 }, "mode cannot be 4"],
  [{ protocol: "spi", sck: 0, mosi: 1, bits: 0 }, "bits cannot be 0"],
  [{ protocol: "i2c", scl: 0 }, "I2C needs a line for sda"],
  [{ protocol: "quadrature", a: "0-1", b: 4 }, "is a bus of 2 lines"],
])("%j is refused at once", (options, message) => {
  const lines = [0, 1, 4].map((bit) => ({ bit, name: bit === 4 ? "TX" : `D${bit}` }));
  expect(() => decode({ samples: new Uint32Array(1), rate: 1e6, lines }, options)).toThrow(message);
});
