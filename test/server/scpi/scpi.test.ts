import { describe, expect, setDefaultTimeout, test } from "bun:test";
import * as fc from "fast-check";
import { Simulator } from "../../../src/sim";
import { counting, firstMiscount } from "../../support/words";
import { blockOf, plant, until } from "../support";

setDefaultTimeout(60_000);

const NO_ERROR = '0,"No error"';

describe("syntax", () => {
  test("headers and values may be written in each of SCPI's ways", async () => {
    await using rig = await plant();
    const client = await rig.scpi();
    for (const [line, reply] of [
      ["digital:output #HFFFF0000;:DIG:INP?\r", "4294901760"],
      ["DIG:OUTP #b101 , #Q7;OUTP?", "4294901765"],
      ["DIG:OUTP:LINE 31,OFF;LINE 1,1;LINE? 31;*OPC?;LINE? 1;:DIG:INP:LINE? 1", "0;1;1;1"],
      ["  DIG:OUTP +1.6e1;DIG:OUTP?;", "16"],
      ["ACQ:RATE 1.9 MHz;RATE?;POIN 2k;POIN?;CLOC handshake;CLOC?", "2000000;2000;HAND"],
      ["TRIG:COND '0=r,3=1';COND?;PRET 5;PRET?", '"0=r,3=1";5'],
      ["SOUR:RATE 250kHz;RATE?;COUN INF;COUN?;GAPL ON;GAPL?", "250000;9.9E37;1"],
      ["*RST;ACQ:POIN?;CLOC?;:SOUR:COUN?;:DIG:OUTP?", "1000;INT;1;16"],
      ["*TST?;SYST:ERR?", `0;${NO_ERROR}`],
    ]) {
      expect([line, await client.ask(line)]).toEqual([line, reply]);
    }
    expect(await client.ask("*idn?")).toMatch(/^ADLINK,PCI-7200,simulated,pci7200 [\d.]+$/);
  });

  test("a bad line gets its error, and none of it runs", async () => {
    await using rig = await plant(undefined, { limits: { patternBytes: 64 } });
    const client = await rig.scpi();
    for (const [bad, number] of [
      ["DIGI:OUTP 1", -113],
      ["DIG:OUTP", -109],
      ["DIG:OUTP 1,1,1", -108],
      ["DIG:OUTP 1,", -102],
      ["DIG:OUTP 1.5", -222],
      ["DIG:OUTP -1", -222],
      ["DIG:OUTP #H100000000", -222],
      ["DIG:OUTP 0x10", -104],
      ["DIG:OUTP 1k", -131],
      ["DIG:OUTP:LINE 32,1", -222],
      ["DIG:OUTP:LINE 0,2", -222],
      ["SOUR:RATE 1M", -131],
      ["SOUR:RATE 3MHz", -222],
      ["ACQ:CLOC fast", -224],
      ['TRIG:COND "0=r', -104],
      ["SOUR:DATA #13abc", -161],
      ["SOUR:DATA #0abcd", -161],
      [`SOUR:DATA #272${"\nDIG:OUTP 7\n".repeat(6)}`, -223],
      [`${" ".repeat(5000)};DIG:OUTP 7`, -363],
    ]) {
      expect([bad, await client.errorOf(`DIG:OUTP 1;:${bad}`)]).toEqual([
        bad,
        expect.stringMatching(`^${number},"`),
      ]);
      expect(await client.ask("DIG:OUTP?;:SYST:ERR?")).toBe(`0;${NO_ERROR}`);
    }
  });

  test("a command that fails ends its line, except for the queries that report errors", async () => {
    await using rig = await plant();
    const client = await rig.scpi();
    expect(await client.ask("SOUR:STAR;:DIG:OUTP 1;OUTP?;:SYST:ERR?")).toMatch(/^-221,.*SOURce:DATA/);
    expect(await client.ask('TRIG:COND "CLK=r";:SYST:ERR?')).toMatch(/^-224,.*""CLK""/);
    expect(await client.ask("ACQ:POIN 1e9;:SYST:ERR?")).toMatch(/^-222,.*--keep/);
    expect(rig.card.readOutputs()).toBe(0);
  });

  test("lines that are cut, joined and damaged are obeyed whole or not at all", async () => {
    await using rig = await plant();
    const word = fc.nat(0xffff_ffff);
    const spell = (value, radix) => [`${value}`, `#H${value.toString(16)}`, `#B${value.toString(2)}`][radix];
    const write = fc
      .tuple(word, word, fc.nat(2), fc.constantFrom("DIG:OUTP", "digital:output", ":Dig:Output"))
      .map(([value, mask, radix, header]) => ({
        value,
        mask,
        text: `${header} ${spell(value, radix)},${spell(mask, radix)}`,
      }));
    // These blocks hold what would be commands, if the server lost its place.
    const block = fc
      .array(fc.constantFrom("\nDIG:OUTP 1\n", '";#9', "\r\n\r\n"), { minLength: 1, maxLength: 3 })
      .map((parts) => parts.join(""))
      .map((data) => ({
        value: 0,
        mask: 0,
        text: `SOUR:DATA #3${String(data.length).padStart(3, "0")}${data}`,
      }));
    // None of these characters is legal outside a string or a block, so each must spoil its line.
    const damage = fc.tuple(fc.nat(), fc.constantFrom("\0", "$", "\xff", "@", "(", "\\", "~"));
    const line = fc.record({
      units: fc.array(fc.oneof(write, write, block), { minLength: 1, maxLength: 3 }),
      damage: fc.option(damage, { freq: 2 }),
      ending: fc.constantFrom("\n", "\r\n"),
    });
    let outputs = 0;
    using client = await rig.scpi();
    const property = fc.asyncProperty(
      fc.array(line, { maxLength: 5 }),
      fc.array(fc.nat(), { maxLength: 5 }),
      async (lines, cuts) => {
        const expected = [];
        const texts = lines.map(({ units, damage, ending }) => {
          const parts = units.map(({ text }) => text);
          if (damage) {
            const [at, character] = damage;
            const victim = parts[at % parts.length];
            const offset = at % (victim.startsWith("SOUR") ? "SOUR:DATA".length : victim.length + 1);
            parts[at % parts.length] = victim.slice(0, offset) + character + victim.slice(offset);
          } else for (const { value, mask } of units) outputs = ((outputs & ~mask) | (value & mask)) >>> 0;
          expected.push(`^${outputs};${damage ? '-1\\d\\d,"' : NO_ERROR}`);
          return `${parts.join(";")}${ending}DIG:OUTP?;:SYST:ERR?${ending}`;
        });
        await client.sendCut(Buffer.from(texts.join(""), "latin1"), cuts);
        for (const pattern of expected) expect(await client.line()).toMatch(new RegExp(pattern));
      },
    );
    await fc.assert(property, { seed: 7200, numRuns: 200 });
  });

  test("no jumble of SCPI's own pieces crashes or hangs the server, or moves a pin", async () => {
    await using rig = await plant();
    const pieces = [
      "*IDN?",
      "DIG:INP?",
      "ACQ:RATE",
      "TRIG:COND",
      "SOUR:DATA",
      "*ESE",
      "FETC?",
      ..." ;:,#'\"\n\r019eH.-\0\xff",
    ];
    const property = fc.asyncProperty(
      fc.array(fc.constantFrom(...pieces), { size: "medium" }),
      fc.array(fc.nat(), { maxLength: 3 }),
      async (parts, cuts) => {
        using client = await rig.scpi();
        await client.sendCut(
          Buffer.from(`*OPC?\n${parts.join("")}\n${"SYST:ERR?\n".repeat(3)}`, "latin1"),
          cuts,
        );
        client.socket.end();
        const replies = (await client.rest()).toString("latin1");
        expect(replies).toMatch(/^1\n[ -~\n]*$/);
        expect(replies).not.toContain("INTERNAL");
        expect(rig.card.readOutputs()).toBe(0);
      },
    );
    await fc.assert(property, { seed: 7200, numRuns: 200 });
  });
});

describe("status", () => {
  test("the registers follow IEEE 488.2, and belong to one connection", async () => {
    await using rig = await plant();
    const [client, other] = [await rig.scpi(), await rig.scpi()];
    client.send("*ESE 32;*SRE 255\nNONSENSE");
    expect(await client.ask("*STB?;*ESE?;*SRE?;*ESR?;*ESR?;*STB?")).toBe("100;32;191;32;0;84");
    expect(await other.ask("*STB?;SYST:ERR?")).toBe(`0;${NO_ERROR}`);
    expect(await client.ask("*CLS;*STB?;*OPC;*ESR?")).toBe("0;1");
  });

  test("the error queue holds 32 entries, and says when it overflowed", async () => {
    await using rig = await plant();
    const client = await rig.scpi();
    client.send("NONSENSE\n".repeat(100));
    const numbers = [];
    for (let count = 0; count < 33; count++) numbers.push(Number.parseInt(await client.ask("SYST:ERR?"), 10));
    expect(numbers).toEqual([...Array(31).fill(-113), -350, 0]);
  });
});

describe("what SCPI-99 requires", () => {
  test("the usual opening line runs, and MIN and MAX stand for a setting's limits", async () => {
    await using rig = await plant(undefined, { limits: { samples: 5000 } });
    const client = await rig.scpi();
    expect(await client.ask("*RST;*CLS;:STAT:PRES;:SYST:VERS?;ERR?")).toBe(`1999.0;${NO_ERROR}`);
    expect(await client.ask("ACQ:RATE MAX;RATE?;POIN max;POIN?;POIN? MIN")).toBe("2000000;5000;1");
    expect(await client.ask("ACQ:RATE MIN;:TRIG:PRET MAXimum;PRET?;:SOUR:COUN? MIN;:SYST:ERR?")).toBe(
      `4999;1;${NO_ERROR}`,
    );
    expect(await client.errorOf("DIG:OUTP MAX")).toStartWith("-104,");
  });

  test("an event outlasts its condition, shows in the status byte if enabled, and is read once", async () => {
    await using rig = await plant();
    const client = await rig.scpi();
    expect(await client.ask("STAT:OPER:ENAB 16;:ACQ:POIN 2;:INIT;*WAI;*STB?")).toBe("128");
    expect(await client.ask("STAT:OPER:COND?;EVEN?;EVEN?;:STAT:QUES?")).toBe("0;16;0;0");
    expect(await client.ask("INIT;*WAI;STAT:PRES;*STB?;*CLS;:STAT:OPER?")).toBe("0;0");
  });

  test("*RST discards the samples", async () => {
    await using rig = await plant();
    const client = await rig.scpi();
    await client.fetch("ACQ:POIN 2;:INIT;FETC?");
    expect(await client.errorOf("*RST;FETC?")).toStartWith("-230,");
    expect(await (await rig.scpi()).errorOf("FETC?")).toStartWith("-230,");
    expect(await client.fetch("ACQ:POIN 2;:INIT;FETC?")).toHaveLength(2);
  });

  test("a line that is too large still has its SYST:ERR? answered", async () => {
    await using rig = await plant(undefined, { limits: { patternBytes: 8 } });
    const client = await rig.scpi();
    expect(await client.ask(`SOUR:DATA ${blockOf([1, 2, 3])};:SYST:ERR?`)).toStartWith("-223,");
    expect(await client.ask(`${"DIG:OUTP 1;".repeat(2000)}:SYST:ERR?`)).toStartWith("-363,");
    expect(await client.ask(`TRIG:COND "${"*STB?;".repeat(2000)}";:SYST:ERR?`)).toStartWith("-363,");
    expect(rig.card.readOutputs()).toBe(0);
  });
});

describe("a client that connects for each command", () => {
  /** Sends one line as lxi does, which waits only for the answer to a query. */
  async function once(rig, line, from?) {
    const client = await rig.scpi(from);
    client.send(line);
    const answer = line.includes("?") ? await client.line() : undefined;
    await new Promise((resolve) => client.socket.end(resolve));
    return answer;
  }

  test("sees its own errors, and another address does not", async () => {
    await using rig = await plant(undefined, { allowWrite: false });
    for (let round = 0; round < 20; round++) {
      await once(rig, "DIG:OUTP 1");
      await once(rig, "DIG:INP?");
      expect(await once(rig, "SYST:ERR?", "127.0.0.2")).toBe(NO_ERROR);
      expect(await once(rig, "SYST:ERR?")).toStartWith("-203,");
    }
  });

  test("waits for its capture, and learns that it was cut short", async () => {
    await using rig = await plant("sim:wiring=none");
    await once(rig, "ACQ:CLOC RIS;:INIT");
    expect(await once(rig, "*OPC;*ESR?")).toBe("0");
    await rig.call("DELETE", "api/capture");
    expect(await once(rig, "*OPC?;*ESR?;FETC?")).toBe("1;1;#10");
    expect(await once(rig, "SYST:ERR?")).toMatch(/^-300,.*after 0 of 1000 samples/);
  });

  test("is not given another client's capture in place of its own", async () => {
    await using rig = await plant();
    await once(rig, "ACQ:POIN 30k;:INIT;*STB?");
    await rig.call("DELETE", "api/capture");
    await rig.call("POST", "api/capture", { rate: 1000, samples: 1 });
    expect(await once(rig, "FETC?;:SYST:ERR?")).toContain("-230,");
  });

  test("is not burdened with what a client left after a conversation", async () => {
    await using rig = await plant();
    const earlier = await rig.scpi();
    await earlier.ask("*IDN?");
    earlier.socket.end("NONSENSE\n");
    await earlier.closed;
    expect(await once(rig, "SYST:ERR?")).toBe(NO_ERROR);
  });
});

describe("transfers", () => {
  test("a capture is fetched exactly, shows over HTTP, and can be fetched by a later connection", async () => {
    await using rig = await plant("sim:external=max");
    const client = await rig.scpi();
    const samples = await client.fetch("ACQ:CLOC HAND;POIN 200k;:INIT;FETC?");
    expect([samples.length, firstMiscount(samples)]).toEqual([200_000, -1]);
    expect(await client.ask("SYST:ERR?")).toBe(NO_ERROR);
    expect(await rig.get("api/capture")).toMatchObject({ samples: 200_000, error: null });
    const later = await rig.scpi();
    later.socket.end("ACQ:POIN?;:FETC?\n");
    expect((await later.rest()).toString("latin1")).toBe(`200000;${blockOf(samples)}\n`);
  });

  test("a trigger takes the names of the lines, and keeps samples from before it", async () => {
    await using rig = await plant("sim", { lines: "8=GO" });
    const client = await rig.scpi();
    const samples = await client.fetch('ACQ:RATE 100k;POIN 10;:TRIG:COND "GO=r";PRET 4;:INIT;FETC?');
    expect(samples).toEqual(counting(10, 252));
  });

  test("*OPC waits for a capture, and a capture that another client stops is reported as short", async () => {
    await using rig = await plant(new Simulator({ wiring: "none" }));
    const client = await rig.scpi();
    expect(await client.ask("ACQ:CLOC RIS;:INIT;*OPC;*ESR?")).toBe("0");
    expect(await client.errorOf("INIT")).toStartWith("-213,");
    expect(await client.ask("DIG:INP?")).toBe("0");
    expect(await client.ask("*CLS;*OPC;*ESR?")).toBe("0");
    const fetched = client.fetch();
    await rig.call("DELETE", "api/capture");
    expect(await fetched).toHaveLength(0);
    expect(await client.ask("*ESR?;SYST:ERR?")).toMatch(/^9;-300,.*after 0 of 1000 samples/);
    expect(await client.fetch("INIT;ABOR;FETC?")).toHaveLength(0);
    expect(await client.ask("SYST:ERR?")).toBe(NO_ERROR);
  });

  test("a loss is one entry in the error queue, and the samples before it are good", async () => {
    const simulator = new Simulator();
    await using rig = await plant(simulator);
    const client = await rig.scpi();
    await client.ask("ACQ:RATE 100k;POIN 10MA;:INIT;*STB?");
    simulator.stallBus(50);
    expect(firstMiscount(await client.fetch())).toBe(-1);
    expect(await client.ask("SYST:ERR?;ERR?")).toMatch(/^-300,".*OVERRUN.*";0,"No error"$/);
  });

  test("FETCh? never passes off another capture, or part of one, as the one asked for", async () => {
    await using rig = await plant("sim", { limits: { samples: 100 } });
    const client = await rig.scpi();
    expect(await client.errorOf("FETC?")).toStartWith("-230,");
    await client.ask("ACQ:POIN 5;:INIT;*OPC?");
    await rig.call("POST", "api/capture", { rate: 1e4 });
    await until(async () => (await rig.get("api/capture")).first > 0);
    const { first } = (await rig.call("DELETE", "api/capture")).body;
    expect(await client.errorOf("FETC?")).toMatch(/^-230,.*replaced/);
    const other = await rig.scpi();
    expect(await other.fetch()).toEqual(counting(100, first));
    expect(await other.ask("SYST:ERR?")).toContain(`first ${first} samples are no longer kept`);
  });

  test("a block plays, writes are busy meanwhile, and *RST stops it without touching the outputs", async () => {
    await using rig = await plant();
    const client = await rig.scpi();
    expect(await client.ask(`SOUR:DATA ${blockOf([1, 0x0a0a_0a0a])};COUN 3;STAR;*WAI;:DIG:OUTP?`)).toBe(
      `${0x0a0a_0a0a}`,
    );
    expect((await rig.get("api/playback")).sent).toBe(6);
    expect(await client.ask(`SOUR:DATA ${blockOf([9])};COUN INF;STAR;*OPC?`)).toBe("1");
    expect(await client.errorOf("DIG:OUTP 1")).toMatch(/^-200,.*BUSY/);
    await until(() => rig.card.readOutputs() === 9);
    expect(await client.ask("*RST;DIG:OUTP?")).toBe("9");
    expect((await rig.get("api/playback")).running).toBe(false);
  });

  test("the true rates can be asked for during transfers, even after the settings change", async () => {
    await using rig = await plant();
    const client = await rig.scpi();
    const rates = () => client.ask("ACQ:RATE?;:SOUR:RATE?;:SYST:ERR?");
    client.send(`ACQ:RATE 1;POIN 1000;:INIT;:SOUR:DATA ${blockOf([1])};RATE 3;COUN INF;STAR`);
    const during = await rates();
    // The playback shares the capture's prescaler, so its rate is not the best that the pacer could give alone.
    expect(during).toBe(`1;${(await rig.get("api/playback")).rate};${NO_ERROR}`);
    client.send("ACQ:RATE 1.9MHz;:SOUR:RATE 1.3MHz");
    expect(await rates()).toBe(`2000000;${4e6 / 3};${NO_ERROR}`);
    client.send("SOUR:STOP;RATE 0.001");
    const conflicting = await rates();
    client.send("ABOR");
    expect(await rates()).toBe(conflicting);
  });

  test("the gapless settings reach the card", async () => {
    await using rig = await plant("sim:fault=live-writes-ignored");
    const client = await rig.scpi();
    expect(await client.errorOf("ACQ:GAPL ON;:INIT;*WAI")).toMatch(/^-241,.*GAPLESS_UNSUPPORTED/);
    expect(await client.errorOf(`SOUR:DATA ${blockOf([1])};GAPL ON;STAR;*WAI`)).toMatch(
      /^-241,.*GAPLESS_UNSUPPORTED/,
    );
  });
});
