/** Made-up traffic for the decoders, and the ways in which it can reach them. */
import * as fc from "fast-check";
import { decode } from "../../../src/signals";

export const SEEDED = { seed: 7200, numRuns: 150 };

/** The lengths of the blocks, which are used in turn. */
export const blockLengths = fc.array(
  fc.oneof(fc.integer({ min: 1, max: 9 }), fc.integer({ min: 1, max: 400 })),
  {
    minLength: 1,
  },
);

/** Decodes words that come in blocks. Each block is overwritten after its turn, as a zero-copy stream's is. */
export function decodeInBlocks(words, lengths, options, gapAt = -1) {
  function* blocks() {
    for (let from = 0, turn = 0; from < words.length; turn++) {
      const end = from + lengths[turn % lengths.length];
      const samples = Uint32Array.from(words.slice(from, from < gapAt ? Math.min(end, gapAt) : end));
      yield { samples, gap: from === gapAt ? {} : undefined };
      from += samples.length;
      samples.fill(0x5555_5555);
    }
  }
  return Array.fromAsync(decode(blocks(), options));
}

/** Each word lasts for the next of `holds`, and lines 8 to 23 carry noise. */
export function held(words, holds) {
  const stretched = Array.from(words).flatMap((word, place) => Array(holds[place % holds.length]).fill(word));
  return stretched.map((word, index) => (word | (Math.imul(index, 0x9e37_79b1) & 0xff_ff00)) >>> 0);
}

export const holds = fc.array(fc.integer({ min: 1, max: 6 }), { minLength: 1, size: "medium" });

/** Words from one row of text for each line, such as "0110". Spaces are left out. */
export function drawn(...rows) {
  const lines = rows.map((row) => row.replaceAll(" ", ""));
  return Array.from(lines[0], (_, at) =>
    lines.reduce((word, line, bit) => word | (Number(line[at]) << bit), 0),
  );
}

/** The same words with a gap before each of some indices. */
export function withGaps(words, ...indices) {
  return { samples: Uint32Array.from(words), gaps: indices.map((index) => ({ index, estimatedLost: 100 })) };
}

const i2cByte = fc.record({ value: fc.nat(255), ack: fc.boolean() });

/** Transfers that each end with a stop, or else run into a repeated start. */
export const i2cTransfers = fc.array(
  fc.record({
    address: fc.nat(127),
    read: fc.boolean(),
    ack: fc.boolean(),
    bytes: fc.array(i2cByte),
    stop: fc.boolean(),
  }),
  { minLength: 1, maxLength: 5 },
);

/** A word for each quarter of a bit, with SCL on line 0 and SDA on line 1, and the frames that they carry. */
export function i2cTraffic(transfers) {
  const words = [3];
  const frames = [];
  const pulse = (during, after = during) =>
    words.push(words.at(-1) & 2, during << 1, (during << 1) | 1, (after << 1) | 1);
  const send = (byte, ack) => {
    for (let bit = 7; bit >= 0; bit--) pulse((byte >> bit) & 1);
    pulse(ack ? 0 : 1);
  };
  let repeated = false;
  for (const { address, read, ack, bytes, stop } of transfers) {
    if (repeated) pulse(1, 0);
    else words.push(1);
    send((address << 1) | Number(read), ack);
    frames.push({ type: "start", repeated }, { type: "address", value: address, read, ack });
    for (const byte of bytes) {
      send(byte.value, byte.ack);
      frames.push({ type: "data", read, ...byte });
    }
    if (stop) {
      pulse(0, 1);
      frames.push({ type: "stop" });
    }
    repeated = !stop;
  }
  return { words, frames };
}

/** A frame with neither its place nor its time. */
export const contentOf = ({ index, endIndex, time, at, ...content }) => content;
