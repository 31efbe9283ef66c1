import { describe, expect, setDefaultTimeout, spyOn, test } from "bun:test";
import { $ } from "bun";
import { serveModbus, serveOpcUa, serveScpi } from "../../../src/server";
import { PCI7200 } from "../../support/program";
import { failureOf } from "../../support/words";
import { blockOf, bytesOf, dial, modbusFrame, plant, served, until } from "../support";

setDefaultTimeout(60_000);

describe("who may drive the outputs", () => {
  test("without allowWrite, no Modbus function or SCPI command does", async () => {
    await using rig = await plant(undefined, { allowWrite: false });
    const modbus = await rig.modbus();
    const writes = [
      "05 0000 ff00",
      "05 0024 ff00",
      "06 0000 0001",
      "0f 0000 0001 01 01",
      "10 0000 0001 02 0001",
      "16 0000 0000 0001",
      "17 0000 0001 0000 0001 02 0001",
    ];
    for (const request of writes)
      expect([...bytesOf(await modbus.ask(request))]).toEqual([bytesOf(request)[0] | 0x80, 1]);
    const scpi = await rig.scpi();
    for (const line of [
      "DIG:OUTP 1",
      "DIG:OUTP:LINE 0,1",
      `SOUR:DATA ${blockOf([1])}`,
      "SOUR:STAR",
      "SOUR:STOP",
    ]) {
      expect(await scpi.errorOf(line)).toMatch(/^-203,.*--allow-write/);
    }
    expect(await modbus.ask("03 0000 0002")).toBe("030400000000");
  });

  test("allowFrom lets in only the listed addresses and networks", async () => {
    await using rig = await plant(undefined, {}, { allowFrom: ["127.0.0.2", "127.0.1.0/24,::1"] });
    for (const from of ["127.0.0.1", "127.0.0.3", "127.0.2.1"]) {
      expect(await (await rig.modbus(from)).ask("06 0000 0001")).toBeUndefined();
      expect(await (await rig.scpi(from)).ask("DIG:OUTP 1;OUTP?")).toBeUndefined();
    }
    for (const from of ["127.0.0.2", "127.0.1.9"]) {
      expect(await (await rig.modbus(from)).ask("03 0000 0001")).toBe("03020000");
      expect(await (await rig.scpi(from)).ask("DIG:OUTP?")).toBe("0");
    }
  });

  test.each([
    ["HTTP", "POST / HTTP/1.1\r\nHost: localhost\r\n\r\n"],
    ["HTTP with commands in its path", "GET /;*RST;*IDN? HTTP/1.1\r\n\r\n"],
    ["HTTP with a first line past the limit", `POST /${"a".repeat(9000)} HTTP/1.1\r\n\r\n`],
    ["TLS", "\x16\x03\x01\x02\x00\x01\x00\x01\xfc\x03\x03"],
  ])("a connection that opens like %s is closed, with nothing in it obeyed", async (_, opening) => {
    await using rig = await plant();
    for (const [port, write] of [
      [rig.scpiPort, Buffer.from("\nDIG:OUTP 1;OUTP?\n")],
      [rig.modbusPort, modbusFrame(bytesOf("06 0000 0001"))],
    ]) {
      for (const cuts of [[], [1, 2, 3, 4, 5]]) {
        const client = await dial(port);
        await client.sendCut(Buffer.concat([Buffer.from(opening, "latin1"), write]), cuts);
        expect(await client.rest()).toHaveLength(0);
      }
    }
    expect(rig.card.readOutputs()).toBe(0);
  });
});

describe("starting and stopping", () => {
  test("bad options are refused before anything listens", async () => {
    await using api = await served();
    for (const serve of [serveModbus, serveScpi]) {
      for (const [options, message] of [
        [{ port: 0, host: "0.0.0.0" }, "--allow-from"],
        [{ port: 0, allowFrom: [] }, "not a list"],
        [{ port: 0, allowFrom: ["localhost"] }, "not an address"],
        [{ port: 0, allowFrom: ["127.0.0.0/33"] }, "not an address"],
        [{ port: 0, allowWrite: true }, 'no option "allowWrite"'],
        [{}, "The port"],
        [{ port: Number(api.url.port) }, "EADDRINUSE"],
      ]) {
        expect((await failureOf(() => serve(api.server, options))).message).toContain(message);
      }
      expect((await failureOf(() => serve(api.card, { port: 0 }))).message).toContain("mountCard");
    }
    expect((await failureOf(() => serveOpcUa(api.server, { port: 0, host: "0.0.0.0" }))).message).toContain(
      "token",
    );
  });

  test("two servers cannot share a port, and each closes with the mount", async () => {
    await using rig = await plant();
    expect((await failureOf(() => serveModbus(rig.server, { port: rig.modbusPort }))).message).toContain(
      "EADDRINUSE",
    );
    const clients = [await rig.modbus(), await rig.scpi()];
    await rig.server.close();
    await Promise.all(clients.map(({ closed }) => closed));
    expect((await failureOf(() => serveScpi(rig.server, { port: 0 }))).code).toBe("CLOSED");
  });

  test.each([
    ["--allow-from 127.0.0.2", "Add --modbus or --scpi"],
    ["--pki keys", "Add --opcua"],
    ["--host 0.0.0.0 --token t --scpi 0", "--allow-from"],
    ["--scpi 0.0.0.0:0", "--allow-from"],
    ["--modbus ::1:502", "[::1]:502"],
    ["--watchdog-latch", "Add --watchdog"],
    ["--start-outputs 1", "--allow-write"],
    ["--scan 1", "10 Hz or more"],
    ["--watchdog 1s --allow-write", "--safe-outputs"],
    ["--watchdog 1s --safe-outputs 0", "--allow-write"],
  ])("serve %s is refused before the card is opened", async (flags, cure) => {
    const { exitCode, stderr } = await $`${PCI7200} serve -d no-such-card ${flags.split(" ")}`
      .nothrow()
      .quiet();
    expect([exitCode, stderr.toString()]).toEqual([2, expect.stringContaining(cure)]);
  });
});

describe("a client that misbehaves", () => {
  test("on a full server, a newcomer replaces a connection that never spoke, but no client that is at work", async () => {
    await using rig = await plant(undefined, { limits: { connections: 2 } });
    const working = await rig.scpi();
    await working.ask("*OPC?");
    const mute = await rig.scpi();
    const newcomer = await rig.scpi();
    expect(await newcomer.ask("*OPC?")).toBe("1");
    await mute.closed;
    expect(await (await rig.scpi()).ask("*OPC?")).toBeUndefined();
    expect(await working.ask("*OPC?")).toBe("1");
  });

  test.each([
    ["modbus", "03 0000 0001", "03020000"],
    ["scpi", "*OPC?", "1"],
  ])(
    "on a full %s port, a newcomer replaces a client only after its minute of silence",
    async (protocol, request, reply) => {
      await using rig = await plant(undefined, { limits: { connections: 2 } });
      using clock = spyOn(performance, "now").mockReturnValue(0);
      const [working, silent] = [await rig[protocol](), await rig[protocol]()];
      for (const client of [working, silent]) await client.ask(request);
      clock.mockReturnValue(59_999);
      await working.ask(request);
      expect(await (await rig[protocol]()).ask(request)).toBeUndefined();
      clock.mockReturnValue(60_000);
      expect(await (await rig[protocol]()).ask(request)).toBe(reply);
      await silent.closed;
      expect(await working.ask(request)).toBe(reply);
    },
  );

  test("one that vanishes during a wait gives up its place, and one that vanishes within a line writes nothing", async () => {
    await using rig = await plant("sim:wiring=none", { limits: { connections: 1 } });
    const first = await rig.scpi();
    first.socket.end("DIG:OUTP 12");
    await first.closed;
    (await rig.scpi()).socket.end("ACQ:CLOC RIS;:INIT;FETC?\n");
    await until(async () => (await rig.get("api/status")).capture);
    expect(await until(async () => (await rig.scpi()).ask("DIG:OUTP?"))).toBe("0");
  });

  test("one that does not read is held back, harms no other, and loses nothing", async () => {
    await using rig = await plant("sim:external=max");
    const [stalled, other] = [await rig.scpi(), await rig.scpi()];
    await other.ask("ACQ:CLOC HAND;POIN 1MA;:INIT;*OPC?");
    stalled.socket.pause();
    stalled.send(`${"FETC?\n".repeat(10)}${"*CLS\n".repeat(30_000)}DIG:OUTP 1`);
    for (let count = 0; count < 200; count++) expect(await other.ask("DIG:OUTP?")).toBe("0");
    stalled.socket.resume().end();
    expect(await stalled.rest()).toHaveLength(10 * "#74000000\n".length + 40e6);
    expect(rig.card.readOutputs()).toBe(1);
  });

  test("one that floods takes turns with the others", async () => {
    await using rig = await plant();
    const [flooder, other] = [await rig.scpi(), await rig.modbus()];
    flooder.send(Array.from({ length: 3000 }, (_, index) => `DIG:OUTP ${index + 1}`).join("\n"));
    const seen = new Set();
    while (!seen.has("03020bb8")) seen.add(await other.ask("03 0000 0001"));
    expect(seen.size).toBeGreaterThan(10);
  });
});
