import { expect, test } from "bun:test";
import { truncateSync } from "node:fs";
import { openRecording } from "../../../src/formats";
import { Pattern } from "../../../src/signals";
import { scratch } from "../../formats/support";
import { ManualCard } from "../../support/manual-card";
import { counting } from "../../support/words";

const { record } = scratch();
const outputs = { STEP: 0, DIR: 1, ENABLE: 31 };
const KEPT = 0x8000_00f0;

function enabledCard(name = "sim") {
  const rig = new ManualCard(name, { outputs });
  rig.card.write(KEPT | 2);
  return rig;
}

const words = Uint32Array.of(0xf01, 0xf02, 0xf03);

test.each([
  ["an array", () => words, {}],
  ["an array that is refilled", () => words, { gapless: true }],
  ["blocks", () => [words.subarray(0, 1), words.subarray(1)], {}],
  ["a recording", async () => openRecording((await record("bin", words)).path), {}],
])("lines outside the mask keep their levels under %s, also in the idle word", async (_, source, options) => {
  using rig = enabledCard();
  const playback = rig.card.play(await source(), {
    rate: 1e4,
    repeat: 2,
    mask: "STEP,DIR",
    idle: 0xf00,
    ...options,
  });
  expect(await rig.settle(playback)).toMatchObject({ sent: 6 });
  const first = rig.played.indexOf((KEPT | 1) >>> 0);
  expect(rig.played.slice(first, first + 7)).toEqual([1, 2, 3, 1, 2, 3, 0].map((low) => (KEPT | low) >>> 0));
  expect(rig.played.filter((word) => word >>> 2 !== KEPT >>> 2)).toEqual([]);
  expect([rig.card.readOutputs(), ...words]).toEqual([KEPT, 0xf01, 0xf02, 0xf03]);
});

test("a masked playback that is stopped, even before its first word, keeps the other lines", async () => {
  for (const source of [
    words,
    (async function* () {
      await new Promise(() => {});
      yield words;
    })(),
  ]) {
    using rig = enabledCard();
    const playback = rig.card.play(source, { rate: 1e4, repeat: Infinity, mask: 3, idle: 1 });
    await rig.turn(5);
    playback.stop();
    await playback;
    expect(rig.card.readOutputs()).toBe(KEPT + 1);
  }
});

test("a handshake takes a mask too", async () => {
  using rig = enabledCard();
  await rig.settle(rig.card.play(words, { clock: "handshake", mask: [0] }));
  expect(rig.played).toEqual([3, 2, 3].map((low) => KEPT + low));
});

test.each([
  [words, { rate: 1e4, mask: 0 }, "drives no line"],
  [words, { rate: 1e4, mask: "STOP" }, 'no line "STOP"'],
  [words, { rate: 1e4, mask: 0.5 }, "mask cannot be"],
  [words, undefined, "the source has no rate"],
  [
    new Pattern({ rate: 1e4, lineNames: { STEP: 5 } }).set("STEP", 1),
    { mask: "STEP" },
    "others to the source",
  ],
  [new Pattern({ rate: 1e4 }), undefined, "empty"],
])("bad playback %# is refused, and no pin moves", async (source, options, message) => {
  using rig = enabledCard();
  await expect(rig.card.play(source, options)).rejects.toThrow(message);
  await expect(rig.card.exchange(source, options)).rejects.toThrow(message);
  expect([rig.played, rig.card.readOutputs()]).toEqual([[], KEPT + 2]);
});

test("a short recording is planned and repeated as an array is", async () => {
  using rig = new ManualCard();
  const recording = await openRecording((await record("sr", counting(100), { rate: 1e6 })).path);
  const plan = rig.card.planPlayback(recording, { repeat: 50 });
  expect(plan).toEqual(rig.card.planPlayback(counting(100), { rate: 1e6, repeat: 50 }));
  expect(plan).toMatchObject({ reloads: 0, notices: [] });
  expect(await rig.settle(rig.card.play(recording, { repeat: 50 }))).toEqual({
    sent: 5000,
    rate: 1e6,
    notices: [],
  });
});

test("a short recording that turns out faulty moves no pin", async () => {
  using rig = enabledCard();
  const { path } = await record("bin", counting(100), { rate: 1e4 });
  const recording = await openRecording(path);
  truncateSync(path, 200);
  expect(await rig.settle(rig.card.play(recording, { idle: 0 }))).toMatchObject({ code: "BAD_FILE" });
  expect([rig.played, rig.card.readOutputs()]).toEqual([[], KEPT + 2]);
});

test("a stream ends with the playback that it feeds, or that refuses it", async () => {
  using rig = new ManualCard();
  const waiting = rig.card.stream({ rate: 1e4, trigger: "30=r" });
  const playback = rig.card.play(waiting);
  await rig.turn(5);
  playback.stop();
  expect(waiting.status.running).toBe(false);
  const refused = rig.card.stream({ rate: 1e4 });
  await expect(rig.card.play(refused, { repeat: 2 })).rejects.toThrow("only once");
  expect(refused.status.running).toBe(false);
});

test("a rate that gives the source's own setting of the pacer overrides nothing, and a pattern's notices are passed on", () => {
  using rig = new ManualCard();
  const codes = (source, options) => rig.card.planPlayback(source, options).notices.map(({ code }) => code);
  expect(codes({ samples: words, rate: 4e6 / 13 }, { rate: 3e5 })).toEqual(["RATE_ADJUSTED"]);
  const pattern = new Pattern({ rate: 4000 }).clock(0, { frequency: 1000, duty: 0.4, cycles: 2 });
  expect(codes(pattern)).toEqual(["DUTY_ROUNDED"]);
});
