/**
 * Measures each decoder on a busy bus beside the most that the card can deliver, and `pci7200 decode` beside sigrok-cli.
 *
 *   bun bench/decode.ts [--quick]
 */
import { join } from "node:path";
import { record } from "../src/formats";
import { type DecodeOptions, decode, Pattern } from "../src/signals";
import { CLI, medianSeconds, quick, round, scratchFolder, show } from "./harness";

const WORDS = quick ? 40_000 : 8_000_000;
const RUNS = quick ? 1 : 5;
const CARD_MB_PER_S = 12;
const RATE = 2e6;
/** Every bus carries a bit, or makes a step, this often, and never rests. */
const SAMPLES_PER_BIT = 4;
const BIT_RATE = RATE / SAMPLES_PER_BIT;
/** 10 ms of the card's fastest stream. */
const BLOCK_WORDS = 30_000;

interface Traffic {
  readonly words: Uint32Array;
  /** How many frames of data the words hold. */
  readonly frames: number;
}

function randomBytes(words: number, bitsEach: number): Uint8Array {
  return new Uint8Array(Math.floor(words / SAMPLES_PER_BIT / bitsEach)).map(() => Math.random() * 256);
}

function wordsOf(pattern: Pattern): Uint32Array {
  return new Uint32Array(Bun.concatArrayBuffers([...pattern]));
}

function uart(length: number): Traffic {
  const bytes = randomBytes(length, 10);
  const pattern = new Pattern({ rate: RATE }).uart(0, bytes, { at: 1e-5, baud: BIT_RATE });
  return { words: wordsOf(pattern), frames: bytes.length };
}

/** Line 3 is MISO, and carries the opposite of MOSI. */
function spi(length: number): Traffic {
  const bytes = randomBytes(length, 8);
  const pattern = new Pattern({ rate: RATE }).spi({ sck: 0, mosi: 1, cs: 2 }, bytes, {
    at: 1e-5,
    frequency: BIT_RATE,
  });
  return { words: wordsOf(pattern).map((word) => word | ((~word & 2) << 2)), frames: bytes.length };
}

/** One start, and then bytes that are all acknowledged. SCL is line 0 and SDA is line 1. */
function i2c(length: number): Traffic {
  const bytes = randomBytes(length, 9);
  const words = new Uint32Array(2 + bytes.length * 9 * SAMPLES_PER_BIT).map((_, index) => {
    const bit = Math.floor((index - 2) / SAMPLES_PER_BIT);
    const level = (((bytes[Math.floor(bit / 9)] as number) << 1) >> (8 - (bit % 9))) & 1;
    return (level << 1) | Number((index - 2) % SAMPLES_PER_BIT >= SAMPLES_PER_BIT / 2);
  });
  words.set([3, 1]);
  return { words, frames: bytes.length };
}

function encoder(length: number): Traffic {
  const cycle = [0, 1, 3, 2];
  const words = new Uint32Array(length).map(
    (_, index) => cycle[Math.floor(index / SAMPLES_PER_BIT) % 4] as number,
  );
  return { words, frames: length / SAMPLES_PER_BIT - 1 };
}

/** Each block has its wall-clock time, as a stream's has, so that each frame is given a date. */
async function timeDecoding({ words, frames }: Traffic, options: DecodeOptions): Promise<object> {
  const blocks = Array.from({ length: Math.ceil(words.length / BLOCK_WORDS) }, (_, block) => ({
    samples: words.subarray(block * BLOCK_WORDS, (block + 1) * BLOCK_WORDS),
    startedAt: new Date(((block * BLOCK_WORDS) / RATE) * 1000),
  }));
  const seconds = await medianSeconds(async () => {
    let good = 0;
    for await (const { type, error } of decode(blocks, { ...options, rate: RATE })) {
      if (type !== "start" && type !== "stop" && error === undefined) good++;
    }
    if (good !== frames) throw new Error(`${good} good frames were found, and not ${frames}.`);
  }, RUNS);
  const speed = words.byteLength / 1e6 / seconds;
  return { frames, "MB/s": round(speed), "times the card's 12 MB/s": round(speed / CARD_MB_PER_S) };
}

async function compareCommands(): Promise<void> {
  using folder = scratchFolder();
  const [file, rows] = [join(folder.path, "spi.sr"), join(folder.path, "rows.txt")];
  const { words, frames } = spi(WORDS);
  await record(words, file, { rate: RATE, lines: "0=CLK,1=MOSI,2=CS,3=MISO" });
  const decoder = ["-P", "spi:clk=CLK:mosi=MOSI:miso=MISO:cs=CS"];
  const time = async (command: string[], rowsWanted: number): Promise<number> => {
    const seconds = await medianSeconds(() => Bun.$`${command} > ${rows}`.quiet(), quick ? 1 : 3);
    const printed = (await Bun.file(rows).text()).split("\n").length - 1;
    if (printed !== rowsWanted)
      throw new Error(`${command[0]} printed ${printed} rows, and not ${rowsWanted}.`);
    return seconds;
  };
  const ours = await time([process.execPath, CLI, "decode", file, ...decoder], frames + 2);
  const theirs = await time(
    ["sigrok-cli", "-i", file, ...decoder, "-A", "spi=mosi-data:miso-data"],
    2 * frames,
  );
  show("Decoding a .sr of busy SPI to a file, whole process", {
    [`${words.length} samples`]: {
      "pci7200, s": round(ours),
      "sigrok-cli, s": round(theirs),
      "times as fast": round(theirs / ours),
    },
  });
}

show(`decode, on words from memory, with a bit or a step every ${SAMPLES_PER_BIT} samples`, {
  UART: await timeDecoding(uart(WORDS), { protocol: "uart", rx: 0, baud: BIT_RATE }),
  SPI: await timeDecoding(spi(WORDS), { protocol: "spi", sck: 0, mosi: 1, cs: 2, miso: 3 }),
  I2C: await timeDecoding(i2c(WORDS), { protocol: "i2c", scl: 0, sda: 1 }),
  quadrature: await timeDecoding(encoder(WORDS), { protocol: "quadrature", a: 0, b: 1 }),
});
if (Bun.which("sigrok-cli")) await compareCommands();
else console.log("sigrok-cli is not installed, so the commands are not compared.");
