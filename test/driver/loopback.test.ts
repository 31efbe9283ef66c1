import { afterAll, beforeAll, describe, expect, setDefaultTimeout, test } from "bun:test";
import { openCard } from "../../src/index";
import { failureOf, randomWords, repeated } from "../support/words";
import { LOOPBACK_CARDS, TIMEOUT_MS } from "./cards";

setDefaultTimeout(TIMEOUT_MS);

describe.each(LOOPBACK_CARDS)("%s with irq %s", (name, irq) => {
  let card;
  beforeAll(async () => {
    card = await openCard(name, { irq });
  });
  afterAll(() => card.close());

  test("reads back ports and lines", () => {
    card.write(0xaaaa_5555);
    card.write(0xffff_ffff, { mask: 0xf0 });
    card.writeLine(31, false);
    card.writeLine(1, 1);
    expect([card.read(), card.readOutputs()]).toEqual([0x2aaa_55f7, 0x2aaa_55f7]);
    expect([card.readLine(29), card.readLine(31)]).toEqual([true, false]);
  });

  test("a paced pattern comes back exact, and the pins keep its last word", async () => {
    const words = randomWords(500);
    card.write(0);
    const stream = card.stream({ rate: 50_000 });
    await card.play(words, { rate: 10_000 });
    await Bun.sleep(1);
    stream.stop();
    const samples = (await Array.fromAsync(stream)).flatMap((block) => [...block.samples]);
    expect(samples.filter((word, index) => word !== (samples[index - 1] ?? 0))).toEqual([...words]);
    expect(card.read()).toBe(words.at(-1));
  });

  test.each(["strobe-rising", "strobe-falling"])(
    "a strobed pattern comes back exact by %s",
    async (clock) => {
      const words = randomWords(999, 2);
      const capture = card.acquire({ clock, samples: 20 * 999 });
      expect(await card.play(words, { rate: 200_000, strobe: true, repeat: 20 })).toMatchObject({
        sent: 20 * 999,
      });
      expect((await capture).samples).toEqual(repeated(words, 20 * 999));
    },
  );

  test("a streamed handshake comes back exact across many reloads both ways", async () => {
    const words = randomWords(60_000, 3);
    async function* blocks() {
      for (let at = 0; at < words.length; at += 777) yield words.subarray(at, at + 777);
    }
    const capture = card.acquire({ clock: "handshake", samples: words.length, bufferBytes: 9000 });
    const playback = card.play(blocks(), { clock: "handshake", bufferBytes: 7000 });
    expect(await playback).toMatchObject({ sent: words.length });
    expect((await capture).samples).toEqual(words);
    expect(playback.status.reloads).toBeGreaterThan(60);
  });

  test("a stopped playback gives the number of words that really arrived", async () => {
    const stream = card.stream({ clock: "strobe-rising" });
    const onProgress = () => playback.stop();
    const playback = card.play([1, 2, 3], {
      rate: 5000,
      strobe: true,
      repeat: Number.POSITIVE_INFINITY,
      onProgress,
    });
    const { sent } = await playback;
    stream.stop();
    const samples = (await Array.fromAsync(stream)).flatMap((block) => [...block.samples]);
    expect(samples).toEqual([...repeated([1, 2, 3], sent)]);
  });

  test("O_TRG starts a capture that waits for its edge, and only that edge", async () => {
    card.writeTrigger(true);
    const missed = failureOf(() =>
      card.acquire({ rate: 1000, samples: 2, startOn: "rising", timeoutMs: 100 }),
    );
    card.writeTrigger(false);
    expect((await missed).message).toMatch(/Timed out .* a rising edge on I_TRG/);
    const capture = card.acquire({ rate: 1000, samples: 2, startOn: "rising" });
    card.writeTrigger(true);
    expect([(await capture).samples.length, card.readTrigger()]).toEqual([2, true]);
    card.writeTrigger(false);
  });

  test("a strobe or an acknowledgement that never comes is named in the timeout", async () => {
    const input = await failureOf(() => card.stream({ clock: "strobe-rising", timeoutMs: 30 }).next());
    expect(input.message).toMatch(/Timed out .* a strobe on I_REQ/);
    const output = await failureOf(() => card.play([1, 2, 3], { clock: "handshake", timeoutMs: 30 }));
    expect([output.transferred, /Timed out .* O_ACK/.test(output.message)]).toEqual([1, true]);
  });

  test("strobes on I_REQ are events, by interrupt if the card has one", async () => {
    using events = card.events({ I_REQ: true });
    const playback = card.play([1], { rate: 100, strobe: true, repeat: Number.POSITIVE_INFINITY });
    let seen = 0;
    for await (const event of events) {
      expect(event.source).toBe("I_REQ");
      if (++seen >= 3 && (events.interrupts > 0 || !card.info.interrupts)) break;
    }
    playback.stop();
    expect((await playback).sent).toBeGreaterThanOrEqual(seen);
  });
});
