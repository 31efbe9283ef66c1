import { describe, expect, setDefaultTimeout, test } from "bun:test";
import * as fc from "fast-check";
import { Names } from "../../../src/samples/names";
import { History } from "../../../src/server/history";
import { find } from "../../../src/server/http/find";
import { measureRange } from "../../../src/server/http/measure-range";
import { measure } from "../../../src/signals";
import { Simulator } from "../../../src/sim";
import { parseCondition } from "../../../src/trigger/condition";
import { counting, randomWords } from "../../support/words";
import { matchesIn, RATE, textOf } from "../../trigger/reference";
import { dial, served, until } from "../support";

setDefaultTimeout(60_000);

const { signal } = new AbortController();

/** Reads a body as far as it goes, and says whether it was broken off. */
async function drain(responding) {
  const chunks = [];
  let broken = false;
  try {
    for await (const chunk of (await responding).body) chunks.push(chunk);
  } catch {
    broken = true;
  }
  const bytes = Bun.concatArrayBuffers(chunks);
  return { broken, words: new Uint32Array(bytes, 0, bytes.byteLength >> 2) };
}

/** The chunks of a raw HTTP response, and whether it has the empty chunk that ends a whole body. */
function dechunk(raw) {
  const chunks = [];
  for (let at = raw.indexOf("\r\n\r\n") + 4; raw.includes("\r\n", at); ) {
    const start = raw.indexOf("\r\n", at) + 2;
    const length = Number.parseInt(raw.toString("latin1", at, start), 16);
    if (length === 0) return { chunks, closed: true };
    chunks.push(raw.subarray(start, start + length));
    at = start + length + 2;
  }
  return { chunks, closed: false };
}

describe("waiting for a capture", () => {
  test("answers when the capture ends, or when the time is up", async () => {
    await using api = await served();
    await api.call("POST", "api/capture", { rate: 10_000, samples: 2000 });
    expect(await api.get("api/capture?wait=50")).toMatchObject({
      running: false,
      stopped: false,
      samples: 2000,
    });
    await api.call("POST", "api/capture", { rate: 1000 });
    const waiting = api.get("api/capture?wait=50");
    expect(await api.get("api/capture?wait=0.05&other=ignored")).toMatchObject({ id: 2, running: true });
    await api.call("DELETE", "api/capture");
    expect(await waiting).toMatchObject({ id: 2, running: false, stopped: true });
  });

  test.each(["soon", "-1", "3601", ""])("wait=%s is refused", async (wait) => {
    await using api = await served();
    expect((await api.get(`api/capture?wait=${wait}`)).error.message).toContain("seconds from 0 to 3600");
  });
});

describe("a download of a range", () => {
  test("has those samples, the trigger's place among them, and the names that were asked for", async () => {
    await using api = await served();
    await api.capture({ rate: 1e6, samples: 100_000, trigger: "0-15=500", preTrigger: 500 });
    expect(await api.words("start=65000&count=1000")).toEqual(counting(1000, 65_000));
    expect(await api.words("start=99998")).toEqual(counting(2, 99_998));
    expect(await api.words("count=3")).toEqual(counting(3));
    const response = await api.send("api/capture/download?format=csv&start=490&count=20&lines=0=CLK");
    expect(response.headers.toJSON()).toMatchObject({ "pci7200-first": "490", "pci7200-samples": "20" });
    const text = await response.text();
    expect(text).toContain("CLK");
    expect(text).toMatch(/trigger\D*10\b/);
    expect(await (await api.send("api/capture/download?format=csv&count=20")).text()).not.toContain(
      "trigger",
    );
  });

  test("is refused, and never cut, if any of it is not kept", async () => {
    await using api = await served("sim", { limits: { samples: 1000 } });
    await api.capture({ clock: "handshake", stopOn: "0-15=2999" });
    for (const [query, missing] of [
      ["start=1999", 1999],
      ["start=2500&count=501", 3000],
      ["start=4000", 4000],
    ]) {
      const { status, body } = await api.call("GET", `api/capture/download?${query}`);
      expect(status).toBe(404);
      expect(body.error.message).toStartWith(
        `Only samples 2000 to 2999 are kept, so sample ${missing} cannot`,
      );
    }
  });
});

test("a lasting hold keeps its samples and their rate through the next capture", async () => {
  await using api = await served();
  await api.capture({ rate: 1e6, samples: 100 });
  const { hold } = (await api.call("POST", "api/capture/hold?lasting=true")).body;
  await api.capture({ rate: 1e5, samples: 10 });
  expect(await api.words(`hold=${hold}`)).toEqual(counting(100));
  expect(await api.get(`api/capture/measure?hold=${hold}`)).toMatchObject({ samples: 100, rate: 1e6 });
  const plain = (await api.call("POST", "api/capture/hold")).body.hold;
  await api.capture({ rate: 1e5, samples: 10 });
  for (const id of [hold, plain])
    expect((await api.call("GET", `api/capture/view?hold=${id}`)).status).toBe(404);
});

describe("the streamed response", () => {
  test("gives every sample of a running capture, and ends cleanly", async () => {
    await using api = await served();
    await api.call("POST", "api/capture", { rate: 1e6, samples: 300_000 });
    const [all, tail] = await Promise.all([
      drain(api.send("api/capture/samples")),
      api.ended("api/capture").then(() => drain(api.send("api/capture/samples?start=299990"))),
    ]);
    expect(all).toEqual({ broken: false, words: counting(300_000) });
    expect(tail).toEqual({ broken: false, words: counting(10, 299_990) });
  });

  test.each(["continue", "fail"])(
    "is broken off where the card lost samples, under %s",
    async (onOverrun) => {
      const simulator = new Simulator();
      await using api = await served(simulator);
      await api.call("POST", "api/capture", { rate: 10_000, onOverrun });
      const reading = drain(await api.send("api/capture/samples"));
      await until(async () => (await api.get("api/capture")).samples > 0);
      simulator.stallBus(50);
      const { broken, words } = await reading;
      expect(broken).toBe(true);
      expect(words).toEqual(counting(words.length));
      await api.call("DELETE", "api/capture");
      expect((await drain(api.send("api/capture/samples"))).broken).toBe(true);
      if (onOverrun === "fail") return;
      const start = (await api.get("api/capture/view")).gaps.at(-1).index;
      const rest = await drain(api.send(`api/capture/samples?start=${start}`));
      expect(rest).toEqual({ broken: false, words: await api.words(`start=${start}`) });
    },
  );

  test.each([
    [{ samples: 1e6 }, true],
    [{}, false],
  ])("of a capture of %j that is stopped is broken off: %p", async (length, broken) => {
    await using api = await served();
    await api.call("POST", "api/capture", { rate: 1000, ...length });
    await until(async () => (await api.get("api/capture")).samples > 0);
    const reading = drain(await api.send("api/capture/samples"));
    await api.call("DELETE", "api/capture");
    expect((await reading).broken).toBe(broken);
  });

  test("is broken off, after only right samples, if the client falls behind what is kept", async () => {
    await using api = await served("sim", { limits: { samples: 1e6 } });
    await api.call("POST", "api/capture", { clock: "handshake" });
    const { samples: start } = await api.get("api/capture");
    using client = await dial(Number(api.url.port));
    client.socket.pause();
    client.socket.write(`GET /api/capture/samples?start=${start} HTTP/1.1\r\nHost: localhost\r\n\r\n`);
    // This is more than the kernel's buffers and the history hold together.
    await until(async () => (await api.get("api/capture")).first > start + 4e6);
    await api.call("DELETE", "api/capture");
    client.socket.resume();
    const { chunks, closed } = dechunk(await client.rest());
    expect(closed).toBe(false);
    const bytes = Bun.concatArrayBuffers(chunks);
    const words = new Uint32Array(bytes, 0, bytes.byteLength >> 2);
    expect(words.length).toBeGreaterThan(0);
    expect(words).toEqual(counting(words.length, start));
  });

  test("is refused if its start has gone, and past the limit on clients", async () => {
    await using api = await served("sim", { limits: { samples: 1000, clients: 1 } });
    await api.capture({ clock: "handshake", stopOn: "0-15=2999" });
    expect((await api.get("api/capture/samples")).error.message).toContain("Only samples 2000 to 2999");
    await api.call("POST", "api/capture", { rate: 10 });
    const leave = new AbortController();
    await api.send("api/capture/samples", { signal: leave.signal });
    expect((await api.call("GET", "api/capture/samples")).status).toBe(429);
    leave.abort();
    await until(
      async () => (await api.send("api/capture/samples", { signal: AbortSignal.timeout(5000) })).ok,
    );
  });
});

describe("searching and measuring", () => {
  /** Line 0 is busy, lines 1 to 3 change now and then, and line 31 changes twice. */
  const source = new Uint32Array(20_000);
  randomWords(source.length).reduce((levels, random, index) => {
    const flipped = (random & 1) | (random % 1499 < 3 ? 2 << (random % 1499) : 0);
    source[index] = levels ^ flipped ^ (index === 4096 || index === 8191 ? 1 << 31 : 0);
    return source[index];
  }, 0);
  const historyOf = (gaps, kept = source.length) => {
    const history = new History(kept);
    for (const index of gaps) history.addGap({ index, estimatedLost: null });
    history.append(source);
    return history;
  };
  const index = fc.oneof(fc.nat(source.length - 1), fc.constantFrom(0, 4095, 4096, 8191, 8192));
  const gapLists = fc.uniqueArray(index, { maxLength: 3 }).map((list) => list.sort((a, b) => a - b));

  test("a search finds what a plain loop over the samples finds", async () => {
    const rises = (line) => (now, before) => before !== undefined && ((now & ~before) >>> line) & 1;
    const becomes = (mask, value) => (now, before) =>
      (now & mask) === value && (before === undefined || (before & mask) !== value);
    const oracles = {
      "0=r": rises(0),
      "31=e": (now, before) => before !== undefined && (now ^ before) >>> 31,
      "1-3=5": becomes(14, 10),
      "1=1,0=r": (now, before) => now & 2 && rises(0)(now, before),
      "31=r|2=0": (now, before) => rises(31)(now, before) || becomes(4, 0)(now, before),
      "9=1": () => false,
    };
    const conditions = fc.constantFrom(...Object.keys(oracles));
    const kept = fc.constantFrom(20_000, 15_904);
    const check = async (text, start, backward, gaps, keep) => {
      const history = historyOf(gaps, keep);
      const before = (at) => (at === history.first || gaps.includes(at) ? undefined : source[at - 1]);
      const matches = (word, at) =>
        at >= history.first && (backward ? at <= start : at >= start) && oracles[text](word, before(at));
      const expected = backward ? source.findLastIndex(matches) : source.findIndex(matches);
      const search = { condition: parseCondition(text), start, backward };
      expect((await find({ history }, search, signal)) ?? -1).toBe(expected);
    };
    const property = fc.asyncProperty(conditions, index, fc.boolean(), gapLists, kept, check);
    await fc.assert(property, { seed: 7200, numRuns: 500 });
  });

  test("a search for a width finds the pulses that a plain loop finds, however many pieces they span", async () => {
    const cases = [
      [[[0, 1, "<", 2]]],
      [[[1, 1, "<", 900]], [[31, "f"]]],
      [[[31, 1, "<", 4096]]],
      [[[31, 0, ">", 5000]]],
      [
        [
          [1, 0, ">", 700],
          [0, "r"],
        ],
      ],
    ];
    const check = async (alternatives, start, backward, gaps, keep) => {
      const history = historyOf(gaps, keep);
      const samples = Array.from(source.subarray(history.first), (word) => ({ word, gap: false }));
      for (const at of gaps) if (at >= history.first) samples[at - history.first].gap = true;
      const all = matchesIn(samples, alternatives).map((at) => history.first + at);
      const expected = backward ? all.findLast((at) => at <= start) : all.find((at) => at >= start);
      const search = { condition: parseCondition(textOf(alternatives)), backward };
      expect(await find({ history, rate: RATE }, { ...search, start }, signal)).toBe(expected);
      // A match is also found from its own sample, although its pulse began before that.
      if (expected)
        expect(await find({ history, rate: RATE }, { ...search, start: expected }, signal)).toBe(expected);
    };
    const kept = fc.constantFrom(20_000, 15_904);
    const property = fc.asyncProperty(fc.constantFrom(...cases), index, fc.boolean(), gapLists, kept, check);
    await fc.assert(property, { seed: 7200, numRuns: 50 });
  });

  test("a range measures as the library measures those samples", async () => {
    const check = async (a, b, gaps) => {
      const [from, to] = [Math.min(a, b), Math.max(a, b) + 1];
      const inside = gaps.filter((at) => at > from && at < to).map((at) => ({ index: at - from }));
      const expected = await measure({ samples: source.subarray(from, to), gaps: inside, rate: 1000 });
      const measured = await measureRange(
        { history: historyOf(gaps), rate: 1000, names: Names.NONE },
        { from, to },
        signal,
      );
      expect(measured.gaps).toHaveLength(inside.length);
      expect(measured.lines).toEqual(JSON.parse(JSON.stringify(expected.lines, (_, value) => value ?? null)));
    };
    await fc.assert(fc.asyncProperty(index, index, gapLists, check), { seed: 7200, numRuns: 30 });
  });

  test("the routes take the capture's names, and say what is wrong with a condition", async () => {
    await using api = await served();
    await api.capture({ rate: 1e6, samples: 1000, lines: "3=CS" });
    const found = (query) => api.get(`api/capture/find?${query}`);
    expect(await found("condition=CS=f&start=17")).toEqual({ index: 32 });
    expect(await found("condition=X=r&lines=4=X&direction=backward")).toEqual({ index: 976 });
    expect(await found("condition=20=r")).toEqual({ index: null });
    expect(await found("condition=CS=1<9us")).toEqual({ index: 16 });
    expect(await found("condition=CS=0>5us&direction=backward")).toEqual({ index: 997 });
    expect((await found("condition=CS=1<1us")).error.message).toContain("a rate above 1 MHz");
    expect((await found("condition=CLK=r")).error.message).toContain('There is no line "CLK"');
    expect((await found("")).error.message).toContain("Write it like 0=r,3=1");
    const { lines } = await api.get("api/capture/measure?start=100&count=64");
    expect(lines[3]).toMatchObject({
      rising: 4,
      falling: 4,
      frequency: 62_500,
      duty: 0.5,
      longestHigh: 8e-6,
    });
  });
});
