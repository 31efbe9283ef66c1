import { expect, spyOn, test } from "bun:test";
import { X509Certificate } from "node:crypto";
import { readdirSync, readFileSync, renameSync, statSync } from "node:fs";
import { connect, createServer } from "node:net";
import { join } from "node:path";
import { serveOpcUa } from "../../src/server";
import { dial, launch, plant, until } from "../server/support";
import { MAIN } from "../support/program";
import { failureOf } from "../support/words";
import { opcUaClient } from "./opcua";

const { ua, kill, scratch, pki } = opcUaClient();

test("an anonymous client browses, reads, writes and subscribes, beside the other protocols", async () => {
  await using rig = await plant("sim:model=cpci:wiring=loopback", {
    lines: "1=CLK",
    pins: { outputs: { RESET: 2 } },
  });
  const { port } = await serveOpcUa(rig.server, { port: 0, pki });
  expect(await ua("connect", port)).toBe("connected");
  expect(await ua("browse", "ObjectsFolder")).toMatchObject({ "ns=1;s=Card": "Card" });
  const nodes = await ua("browse", "ns=1;s=Card");
  expect(Object.keys(nodes)).toHaveLength(4 + 64 + 1 + 8 + 5);
  expect(nodes).toMatchObject({
    "ns=1;s=DI0": "DI0",
    "ns=1;s=DI1": "CLK",
    "ns=1;s=DO2": "RESET",
    "ns=1;s=DO31": "DO31",
  });

  expect(await ua("subscribe", "Inputs")).toBe("subscribed");
  await (await rig.modbus()).ask("06 0000 0006");
  expect(await ua("read", "Model", "Simulated", "Outputs", "DI0", "DI1")).toEqual([
    "cPCI-7200",
    true,
    6,
    false,
    true,
  ]);
  await until(async () => (await ua("changes")).includes(6));

  for (const write of [
    ["Outputs", "UInt32", 3],
    ["DO31", "Boolean", true],
    ["DO0", "Boolean", false],
    ["O_TRG", "Boolean", true],
    ["AUXOUT2", "Boolean", true],
  ]) {
    expect(await ua("write", ...write)).toBe("Good");
  }
  expect(await ua("read", "Inputs", "O_TRG", "AUXIN2")).toEqual([0x8000_0002, true, true]);

  expect(await ua("write", "Inputs", "UInt32", 1)).toBe("BadNotWritable");
  for (const wrong of [
    ["Double", 1.5],
    ["Null", null],
    ["String", "1"],
  ]) {
    expect(await ua("write", "Outputs", ...wrong)).toBe("BadTypeMismatch");
  }
  expect(await ua("write", "Outputs", "UInt32", 1, "BadSensorFailure")).toStartWith("Bad");
  await rig.call("POST", "api/playback", { words: [0x8000_0002], rate: 10, repeat: "forever" });
  expect(await ua("write", "DO0", "Boolean", true)).toBe("BadResourceUnavailable");
  expect(await ua("read", "Outputs")).toEqual([0x8000_0002]);

  await rig.call("POST", "api/capture", { clock: "strobe-rising" });
  expect(await ua("read", "Inputs", "DI1")).toEqual([0x8000_0002, true]);
  await rig.call("DELETE", "api/capture");
  await rig.call("DELETE", "api/playback");
  // In a handshake, a read of the card would take the sender's word.
  await rig.call("POST", "api/capture", { clock: "handshake" });
  expect(await ua("read", "Inputs", "DI1")).toEqual(["BadResourceUnavailable", "BadResourceUnavailable"]);
  await until(async () => (await ua("changes")).at(-1) === "BadResourceUnavailable");

  expect(await ua("read", ...Array(1001).fill("DO0"))).toContain("BadTooManyOperations");
  const browser = await dial(port);
  browser.socket.write("POST / HTTP/1.1\r\nHost: localhost\r\n\r\n");
  await browser.closed;
  rig.card.close();
  expect(await ua("read", "Outputs")).toEqual(["BadOutOfService"]);
});

test("with a token, a client needs encryption, a trusted certificate and the password", async () => {
  const flags = "-d sim:wiring=loopback --port 0 --opcua 0 --token sesame".split(" ");
  await using api = await launch([process.execPath, MAIN, "serve", ...flags, "--pki", pki], {
    stderr: "pipe",
  });
  const port = Number(/OPC UA on .* (\d+)/.exec(api.banner)[1]);
  const secure = ["SignAndEncrypt", "Basic256Sha256"];
  expect(statSync(pki).mode & 0o777).toBe(0o700);
  expect(await ua("connect", port, ...secure, "sesame")).toStartWith("Error");

  const [certificate] = await until(
    () => readdirSync(join(pki, "rejected")).length > 0 && readdirSync(join(pki, "rejected")),
  );
  renameSync(join(pki, "rejected", certificate), join(pki, "trusted/certs", certificate));
  await until(async () => (await ua("connect", port, ...secure, "sesame")) === "connected");
  for (const refused of [
    [],
    ["None", "None", "sesame"],
    ["Sign", "Basic256Sha256", "sesame"],
    secure,
    [...secure, "wrong"],
  ]) {
    expect([refused, await ua("connect", port, ...refused)]).toEqual([
      refused,
      expect.stringMatching(/^Error/),
    ]);
  }
  expect(await ua("connect", port, "SignAndEncrypt", "Aes256_Sha256_RsaPss", "sesame")).toBe("connected");
  expect(await ua("read", "Model")).toEqual(["PCI-7200"]);
  // This server has no --allow-write.
  expect(await ua("write", "DO0", "Boolean", true)).toBe("BadNotWritable");
  api.child.kill("SIGTERM");
  expect(await api.child.exited).toBe(0);
  expect(await api.child.stderr.text()).toMatch(/refused: .*trusted\/certs.*refused: BadUserAccessDenied/s);

  // With no token, the same trusted client may choose encryption and stay anonymous.
  await using rig = await plant();
  expect(await ua("connect", (await serveOpcUa(rig.server, { port: 0, pki })).port, ...secure)).toBe(
    "connected",
  );
  expect(await ua("write", "DO0", "Boolean", true)).toBe("Good");
});

test("sessions, subscriptions, items and their queues have limits", async () => {
  await using rig = await plant(undefined, { limits: { connections: 3 } });
  await ua("connect", (await serveOpcUa(rig.server, { port: 0, pki })).port);
  expect(await ua("monitorMany", 257, 5000)).toEqual([...Array(256).fill(1000), "BadTooManyMonitoredItems"]);
  expect(await ua("growQueue", 5000)).toBe(1000);
  // Two of the session's ten subscriptions have been made above.
  expect(await ua("fillSubscriptions")).toEqual([8, expect.stringContaining("BadTooManySubscriptions")]);
  expect(await ua("fillSessions")).toEqual([2, expect.stringContaining("BadTooManySessions")]);
  expect(await ua("read", "Model")).toEqual(["PCI-7200"]);
});

test("a write that began to arrive before a trip cannot undo the safe word", async () => {
  await using rig = await plant(undefined, { watchdogMs: 1000, safeOutputs: 0xa5 });
  const { port } = await serveOpcUa(rig.server, { port: 0, pki });
  // This relay stalls partway through a request when `stall` is set, and resolves it with the way to go on.
  let stall;
  const relay = createServer((near) => {
    const far = connect(port, "127.0.0.1");
    far.on("error", () => near.destroy()).pipe(near);
    near.on("error", () => far.destroy());
    near.on("data", (bytes) => {
      if (!stall || !bytes.includes("Outputs")) return far.write(bytes);
      far.write(bytes.subarray(0, -4), () => stall.resolve(() => far.write(bytes.subarray(-4))));
    });
  }).unref();
  await new Promise((resolve) => relay.listen(0, "127.0.0.1", resolve));
  using _ = { [Symbol.dispose]: () => relay.close() };
  await ua("connect", relay.address().port);

  stall = Promise.withResolvers();
  const written = ua("write", "Outputs", "UInt32", 255);
  const goOn = await stall.promise;
  stall = undefined;
  await rig.call("PUT", "api/outputs", { value: 1 });
  await until(() => rig.card.readOutputs() === 0xa5);
  goOn();
  expect([await written, rig.card.readOutputs()]).toEqual(["BadResourceUnavailable", 0xa5]);
  expect(await ua("write", "Outputs", "UInt32", 3)).toBe("Good");
});

test("abandoned sessions make way for a newcomer, and a standby relieves a dead writer", async () => {
  const lines = [];
  const options = { limits: { connections: 2 }, watchdogMs: 3000, safeOutputs: 0xa5 };
  await using rig = await plant(undefined, { ...options, onLog: ({ message }) => lines.push(message) });
  const { port } = await serveOpcUa(rig.server, { port: 0, pki });
  for (let count = 0; count < 3; count++) {
    expect(await ua("connect", port)).toBe("connected");
    await until(async () => (await ua("write", "Outputs", "UInt32", count)) === "Good");
    if (count < 2) await ua("crash");
  }
  // From here on, the standby sends nothing but the requests of a subscription that asked for 5 s of silence.
  expect(await ua("subscribeQuietly")).toBeLessThanOrEqual(1000);
  await Bun.sleep(3500);
  expect(await rig.get("api/status")).toMatchObject({ outputs: 2, watchdog: { trips: 0 } });
  expect(await ua("write", "WatchdogTripped", "Boolean", true)).toBe("BadOutOfRange");
  expect(lines.join("\n")).toMatch(
    /OPC UA client at 127.0.0.1:\d+ connected.*has gone.*refused: BadOutOfRange/s,
  );
});

test("on a full server, a connection makes way only after its minute of silence", async () => {
  await using rig = await plant(undefined, { limits: { connections: 1 } });
  const { port } = await serveOpcUa(rig.server, { port: 0, pki });
  await ua("connect", port);
  await (await dial(port)).closed;
  expect(await ua("read", "Model")).toEqual(["PCI-7200"]);
  const laterMs = performance.now() + 60_000;
  using _ = spyOn(performance, "now").mockReturnValue(laterMs);
  await (await dial(port)).closed;
  expect(await ua("read", "Model")).toBeString();
  expect(await ua("connect", port)).toBe("connected");
});

test("each card has a certificate that names loopback, and a missing name gets a cure", async () => {
  const folder = join(scratch, "two-cards");
  const notices = [];
  const onLog = (notice) => notices.push(notice);
  const [first, second] = ["sim", "sim:wiring=none"];
  for (const [device, hosts] of [[first], [second], [first, ["later.test"]]]) {
    await using rig = await plant(device, { hosts, onLog });
    await serveOpcUa(rig.server, { port: 0, pki: folder });
  }
  const certificates = join(folder, "own/certs");
  const names = readdirSync(certificates)
    .filter((file) => file.endsWith(".pem"))
    .map((file) => new X509Certificate(readFileSync(join(certificates, file))).subjectAltName);
  expect(names).toEqual(Array(2).fill(expect.stringContaining("IP Address:127.0.0.1")));
  expect(new Set(names.map((text) => /URI:[^,]+/.exec(text)[0])).size).toBe(2);
  expect(notices).toEqual([
    {
      code: "CERTIFICATE_NAMES",
      message: expect.stringMatching(`later.test.*delete ${certificates}/certificate.pem`),
    },
  ]);
});

test("a session's reads keep the watchdog from tripping, and its silence trips it", async () => {
  await using rig = await plant(undefined, { watchdogMs: 2000, safeOutputs: 0xa5 });
  expect((await failureOf(() => serveOpcUa(rig.server, { port: rig.scpiPort, pki }))).message).toContain(
    "EADDRINUSE",
  );
  const { port } = await serveOpcUa(rig.server, { port: 0, pki });
  await ua("connect", port);
  await ua("write", "Outputs", "UInt32", 1);
  for (let round = 0; round < 25; round++) {
    expect(await ua("read", "Outputs")).toEqual([1]);
    await Bun.sleep(100);
  }
  kill();
  const tripped = await until(async () => (await rig.get("api/status")).watchdog.tripped);
  expect([tripped.message, rig.card.readOutputs()]).toEqual([expect.stringContaining("OPC UA client"), 0xa5]);
});
