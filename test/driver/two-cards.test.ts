import { expect, test } from "bun:test";
import { openCard } from "../../src/index";
import { firstMiscount, randomWords } from "../support/words";
import { COUNTER_CARDS, LOOPBACK_CARDS, TIMEOUT_MS } from "./cards";

const [[first] = [], [second] = []] = [COUNTER_CARDS[0], LOOPBACK_CARDS[0]];

test.if(Boolean(first && second))(
  "two cards run at once in one process, and closing one leaves the other running",
  async () => {
    await using counter = await openCard(first);
    await using loopback = await openCard(second);
    const stream = counter.stream({ clock: "handshake", samples: 200_000, bufferBytes: 80_000 });
    const words = randomWords(30_000);
    const capture = loopback.acquire({ clock: "handshake", samples: words.length });
    await loopback.play(words, { clock: "handshake" });
    expect((await capture).samples).toEqual(words);
    loopback.close();
    for await (const { samples, index } of stream) expect(firstMiscount(samples, index)).toBe(-1);
    expect(stream.status.delivered).toBe(200_000);
  },
  TIMEOUT_MS,
);
