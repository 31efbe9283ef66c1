import { expect, setDefaultTimeout, test } from "bun:test";
import * as fc from "fast-check";
import { version } from "../../../package.json";
import { Simulator } from "../../../src/sim";
import { bytesOf, modbusFrame, plant, until } from "../support";

setDefaultTimeout(60_000);

const CPCI = "sim:model=cpci:wiring=loopback";

async function expectReplies(client, pairs) {
  for (const [request, reply] of pairs) {
    expect([request, await client.ask(request)]).toEqual([request, reply.replaceAll(" ", "")]);
  }
}

test("every function reaches the lines that the map gives", async () => {
  await using rig = await plant(CPCI);
  await expectReplies(await rig.modbus(), [
    ["10 0000 0002 04 5678 9234", "10 0000 0002"],
    ["04 0000 0002", "04 04 5678 9234"],
    ["02 0004 000c", "02 02 67 05"],
    ["06 0001 8001", "06 0001 8001"],
    ["05 0000 ff00", "05 0000 ff00"],
    ["16 0000 ff0f 00a5", "16 0000 ff0f 00a5"],
    ["03 0000 0002", "03 04 56a9 8001"],
    ["17 0000 0002 0000 0001 02 0102", "17 04 0102 8001"],
    ["0f 001e 0007 01 55", "0f 001e 0007"],
    ["01 0000 0025", "01 05 02 01 01 40 15"],
    ["02 0020 0004", "02 01 05"],
  ]);
  expect([rig.card.readOutputs(), rig.card.readAuxOutputs(), rig.card.readTrigger()]).toEqual([
    0x4001_0102,
    5,
    true,
  ]);
  expect((await rig.get("api/status")).outputs).toBe(0x4001_0102);
});

test("a master may merge addresses, read all with function 3, and ask who the server is", async () => {
  await using rig = await plant();
  const object = (id, text) => Buffer.from([id, text.length, ...Buffer.from(text)]).toString("hex");
  await expectReplies(await rig.modbus(), [
    ["0f 001f 0006 01 21", "0f 001f 0006"],
    ["01 001f 0007", "01 01 21"],
    ["02 001f 0005", "02 01 01"],
    ["03 03e8 0004", "03 08 0000 8000 0000 0000"],
    [
      "2b 0e 01 00",
      `2b 0e 01 81 0000 03 ${object(0, "ADLINK")}${object(1, "PCI-7200")}${object(2, version)}`,
    ],
    ["2b 0e 04 01", `2b 0e 04 81 0000 01 ${object(1, "PCI-7200")}`],
  ]);
});

test("a bad request gets its exception, and changes nothing", async () => {
  await using rig = await plant();
  await expectReplies(await rig.modbus(), [
    ["07", "87 01"],
    ["2b 0d 01 00", "ab 01"],
    ["2b 0e 05 00", "ab 03"],
    ["2b 0e 04 03", "ab 02"],
    ["04 0003 0002", "84 02"],
    ["04 0064 0002", "84 02"],
    ["06 03e8 0001", "86 02"],
    ["03 0001 0002", "83 02"],
    ["03 0000 0000", "83 03"],
    ["03 0000 007e", "83 03"],
    ["03 0000", "83 03"],
    ["05 0000 0001", "85 03"],
    ["10 0001 0002 04 ffff ffff", "90 02"],
    ["10 0000 0002 04 ffff", "90 03"],
    ["17 0002 0001 0000 0001 02 ffff", "97 02"],
    // This model has no AUX lines.
    ["0f 001f 0002 01 03", "8f 02"],
    ["02 0024 0001", "82 02"],
    ["05 0025 ff00", "85 03"],
    ["05 0026 ff00", "85 02"],
    ["03 0000 0002", "03 04 0000 0000"],
  ]);
});

test("a playback makes a write busy, along with the AUX lines and O_TRG of the same request", async () => {
  await using rig = await plant(CPCI);
  const client = await rig.modbus();
  await client.ask("0f 0020 0005 01 00");
  await rig.call("POST", "api/playback", { words: [0], rate: 10, repeat: "forever" });
  await expectReplies(client, [
    ["06 0000 0001", "86 06"],
    ["0f 001f 0006 01 3f", "8f 06"],
    ["01 001f 0006", "01 01 00"],
    ["05 0024 ff00", "05 0024 ff00"],
  ]);
});

test("during a capture the inputs are its latest sample, and the card's pins before the first", async () => {
  const simulator = new Simulator({ wiring: "none" });
  await using rig = await plant(simulator);
  const client = await rig.modbus();
  await rig.call("POST", "api/capture", { clock: "strobe-rising" });
  simulator.drive({ inputs: 1 });
  expect(await client.ask("04 0000 0001")).toBe("04020001");
  simulator.drive({ inputs: 2, I_REQ: true });
  simulator.drive({ inputs: 3 });
  await until(async () => (await client.ask("04 0000 0001")) === "04020002");
});

test("a card that cannot be read gives exception 4", async () => {
  await using rig = await plant();
  const client = await rig.modbus();
  rig.card.close();
  expect(await client.ask("04 0000 0002")).toBe("8404");
});

/** Modbus on a cPCI card with the loopback cable, written apart from the server. `coils` holds 37 levels. */
function modelReply(coils, request) {
  const [code] = request;
  const field = (index) => request[1 + 2 * index] * 256 + request[2 + 2 * index];
  const pack = (bits) => bits.reduce((sum, bit, index) => sum + bit * 2 ** index, 0);
  const register = (at) => pack(coils.slice(16 * at, 16 * at + 16));
  const store = (at, value) =>
    coils.splice(16 * at, 16, ...Array.from({ length: 16 }, (_, bit) => (value >> bit) & 1));
  const registers = (at, count) => [
    code,
    2 * count,
    ...[register(0), register(1), 0, 0].slice(at, at + count).flatMap((value) => [value >> 8, value & 255]),
  ];
  const [at, count] = [field(0), field(1)];
  const within = (n, most) => n >= 1 && n <= most;
  const counted = (offset, bytes) => request[offset] === bytes && request.length === offset + 1 + bytes;
  const storeAll = (first, n, offset) => {
    for (let index = 0; index < n; index++) store(first + index, request.readUInt16BE(offset + 2 * index));
  };
  const bits = () => {
    const levels = coils.slice(at, at + count);
    const length = Math.ceil(count / 8);
    return [code, length, ...Array.from({ length }, (_, byte) => pack(levels.slice(8 * byte, 8 * byte + 8)))];
  };
  const setsTrip = () => at + count === 38 && (request[6 + ((count - 1) >> 3)] >> ((count - 1) & 7)) & 1;
  const short = request.length === 5;
  const [isValid, isMapped, run] =
    {
      1: [short && within(count, 2000), at + count <= 38, bits],
      2: [short && within(count, 2000), at + count <= 36, bits],
      3: [short && within(count, 125), at + count <= 2, () => registers(at, count)],
      4: [short && within(count, 125), at + count <= 4, () => registers(at, count)],
      5: [
        short && (count === 0 || (count === 0xff00 && at !== 37)),
        at < 38,
        () => void coils.splice(at, 1, count ? 1 : 0),
      ],
      6: [short, at < 2, () => void store(at, count)],
      15: [
        within(count, 1968) && counted(5, Math.ceil(count / 8)) && !setsTrip(),
        at + count <= 38,
        () => {
          for (let bit = 0; bit < count; bit++) coils[at + bit] = (request[6 + (bit >> 3)] >> (bit & 7)) & 1;
        },
      ],
      16: [within(count, 123) && counted(5, 2 * count), at + count <= 2, () => storeAll(at, count, 6)],
      22: [request.length === 7, at < 2, () => void store(at, (register(at) & count) | (field(2) & ~count))],
      23: [
        within(count, 125) && within(field(3), 121) && counted(9, 2 * field(3)),
        at + count <= 2 && field(2) + field(3) <= 2,
        () => {
          storeAll(field(2), field(3), 10);
          return registers(at, count);
        },
      ],
    }[code] ?? [];
  if (!run) return [code | 0x80, 1];
  if (!isValid || !isMapped) return [code | 0x80, isValid ? 2 : 3];
  return run() ?? [...request.subarray(0, code === 22 ? 7 : 5)];
}

/** The replies to a stream, which ends at its first bad header or unfinished frame. */
function modelReplies(coils, stream) {
  const replies = [];
  for (let at = 0; at + 6 <= stream.length; ) {
    const length = stream.readUInt16BE(at + 4);
    if (stream.readUInt16BE(at + 2) !== 0 || length < 2 || length > 254 || at + 6 + length > stream.length)
      break;
    const reply = modelReply(coils, stream.subarray(at + 7, at + 6 + length));
    replies.push(modbusFrame(reply, stream.readUInt16BE(at), stream[at + 6]));
    at += 6 + length;
  }
  return Buffer.concat(replies);
}

test("frames that are cut, joined and damaged get the right replies, and no write is half done", async () => {
  await using rig = await plant(CPCI);
  await (await rig.modbus()).ask("0f 0020 0005 01 00");
  const coils = Array(38).fill(0);
  const request = fc
    .tuple(
      fc.nat(37),
      fc.integer({ min: 1, max: 24 }),
      fc.nat(1),
      fc.integer({ min: 1, max: 2 }),
      fc.uint8Array({ minLength: 4, maxLength: 4 }),
    )
    .chain(([bit, bits, register, registers, data]) => {
      const values = [2 * registers, ...data.subarray(0, 2 * registers)];
      return fc.constantFrom(
        ...[1, 2].map((code) => [code, 0, bit, 0, bits]),
        ...[3, 4].map((code) => [code, 0, register, 0, registers]),
        [5, 0, bit, register * 0xff, 0],
        [6, 0, register, data[0], data[1]],
        [15, 0, bit, 0, bits, Math.ceil(bits / 8), ...data.subarray(0, Math.ceil(bits / 8))],
        [16, 0, register, 0, registers, ...values],
        [22, 0, register, ...data],
        [23, 0, bit % 2, 0, 1, 0, register, 0, registers, ...values],
      );
    });
  const frame = fc.tuple(request, fc.nat(0xffff), fc.nat(0xff)).map((parts) => modbusFrame(...parts));
  const damage = fc.tuple(fc.nat(), fc.nat(1), fc.array(fc.nat(0xff), { maxLength: 1 }));
  const property = fc.asyncProperty(
    fc.array(frame, { minLength: 1, maxLength: 10 }),
    fc.array(damage, { maxLength: 2 }),
    fc.array(fc.nat(), { maxLength: 4 }),
    async (frames, damages, cuts) => {
      const bytes = [...Buffer.concat(frames)];
      for (const [at, removed, added] of damages) bytes.splice(at % bytes.length, removed, ...added);
      using client = await rig.modbus();
      await client.sendCut(Buffer.from(bytes), cuts);
      client.socket.end();
      expect((await client.rest()).toString("hex")).toBe(
        modelReplies(coils, Buffer.from(bytes)).toString("hex"),
      );
      const pins =
        rig.card.readOutputs() + rig.card.readAuxOutputs() * 2 ** 32 + rig.card.readTrigger() * 2 ** 36;
      expect(pins).toBe(coils.reduce((sum, level, bit) => sum + level * 2 ** bit, 0));
    },
  );
  await fc.assert(property, { seed: 7200, numRuns: 400 });
});

test("a thousand frames in one segment are answered in order, although the client has closed its side", async () => {
  await using rig = await plant();
  const client = await rig.modbus();
  const frames = Buffer.concat(
    Array.from({ length: 1000 }, (_, id) =>
      modbusFrame(bytesOf(`06 0000 ${id.toString(16).padStart(4, "0")}`), id),
    ),
  );
  client.socket.end(frames);
  expect(await client.rest()).toEqual(frames);
  expect(rig.card.readOutputs()).toBe(999);
});
