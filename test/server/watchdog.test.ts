import { afterEach, describe, expect, jest, setDefaultTimeout, spyOn, test } from "bun:test";
import { $ } from "bun";
import { openCard } from "../../src/index";
import { prepareServer } from "../../src/server/http/serve";
import { stationOf } from "../../src/server/listening";
import { SafeWord } from "../../src/server/safe-word";
import { Watchdog } from "../../src/server/watchdog";
import { PCI7200 } from "../support/program";
import { blockOf, clientOf, fragilePlant, launch, modbusClient, plant, scpiClient, until } from "./support";

setDefaultTimeout(60_000);

describe("the rule", () => {
  afterEach(() => jest.useRealTimers());

  const safeWord = () => new SafeWord({ word: 0, stopPlayback() {}, write() {} });

  function start() {
    jest.useFakeTimers();
    const watchdog = new Watchdog({
      timeoutMs: 100,
      safeWord: safeWord(),
      afterReads: (then) => then(),
    });
    /** Lets a second pass, in which only these clients speak. Returns the number of trips. */
    const tripsWhileHearing = (...clients) => {
      for (let step = 0; step < 20; step++) {
        jest.advanceTimersByTime(50);
        for (const client of clients) watchdog.heard(client);
      }
      return watchdog.state.trips;
    };
    const [a, b] = ["a", "b"].map((name) => ({ name }));
    return { watchdog, tripsWhileHearing, a, b };
  }

  test("only a writer is timed, and only its own requests keep it alive", () => {
    const { watchdog, tripsWhileHearing, a, b } = start();
    watchdog.heard(b);
    expect(tripsWhileHearing()).toBe(0);
    watchdog.wrote(a, 1);
    expect(tripsWhileHearing(a)).toBe(0);
    expect(tripsWhileHearing(b)).toBe(1);
  });

  test("a client with the same name as a dead writer cannot hide it", () => {
    const { watchdog, tripsWhileHearing, a } = start();
    watchdog.wrote(a, 1);
    expect(tripsWhileHearing({ name: a.name })).toBe(1);
  });

  test("a write that waited in a queue is timed from when its client was last heard", () => {
    const { watchdog, a } = start();
    a.queues = true;
    watchdog.heard(a);
    jest.advanceTimersByTime(90);
    watchdog.wrote(a, 1);
    jest.advanceTimersByTime(10);
    expect(watchdog.trips).toBe(1);
  });

  test("a server that is held up twice running reads its sockets again before it trips", () => {
    jest.useFakeTimers();
    const verdicts = [];
    const afterReads = (then) => verdicts.push(then);
    const watchdog = new Watchdog({ timeoutMs: 100, safeWord: safeWord(), afterReads });
    const client = { name: "a" };
    watchdog.wrote(client, 1);
    jest.advanceTimersByTime(100);
    watchdog.heard(client);
    jest.advanceTimersByTime(100);
    verdicts[0]();
    expect(watchdog.trips).toBe(0);
    verdicts[1]();
    expect(watchdog.trips).toBe(1);
  });

  test("a trip shows until the next write", async () => {
    const { watchdog, tripsWhileHearing, a } = start();
    watchdog.wrote(a, 1);
    tripsWhileHearing();
    await Promise.resolve();
    expect(watchdog.state.tripped.code).toBe("WATCHDOG");
    watchdog.wrote(a, 1);
    expect(watchdog.state).toMatchObject({ trips: 1, tripped: null });
  });

  test.each([
    ["still has a line", 1, 1],
    ["has had all its lines rewritten", 3, 0],
  ])("when a silent writer %s, beside a live one", (_, rewritten, trips) => {
    const { watchdog, tripsWhileHearing, a, b } = start();
    watchdog.wrote(a, 3);
    watchdog.wrote(b, rewritten);
    expect(tripsWhileHearing(b)).toBe(trips);
  });
});

describe("on a card", () => {
  /** A write is refused if the server is held up for the watchdog's time, so that must outlast a busy machine's stalls. */
  async function watched(watchdogMs = 1000) {
    const notices = [];
    const rig = await plant(undefined, {
      watchdogMs,
      safeOutputs: 0xa5,
      onNotice: (notice) => notices.push(notice),
    });
    return { ...rig, notices };
  }

  test.each([
    ["Modbus", async (rig) => (await rig.modbus()).ask("06 0000 0001")],
    ["SCPI", async (rig) => (await rig.scpi()).socket.end("DIG:OUTP 1\n")],
    [
      "HTTP",
      (rig) =>
        rig.call(
          "POST",
          "api/playback",
          { words: [1, 2], rate: 100, repeat: "forever" },
          { "user-agent": "script" },
        ),
    ],
  ])(
    "a silent %s writer trips it while others poll, and the status and the metrics say so",
    async (name, write) => {
      await using rig = await watched();
      await write(rig);
      await until(async () => (await rig.get("api/status")).watchdog.tripped);
      expect(rig.notices).toEqual([
        { code: "WATCHDOG", message: expect.stringMatching(`${name} client.* 1 s.*0x000000a5`) },
      ]);
      expect(await rig.get("api/status")).toMatchObject({
        outputs: 0xa5,
        watchdog: { trips: 1, tripped: rig.notices[0] },
      });
      expect(await (await rig.send("metrics")).text()).toMatch(
        /watchdog_trips_total 1\n.*watchdog_tripped 1\n/s,
      );
    },
  );

  test("requests over each protocol keep their writer alive", async () => {
    await using rig = await watched(2000);
    const [modbus, scpi] = [await rig.modbus(), await rig.scpi()];
    await Promise.all([
      modbus.ask("05 0000 ff00"),
      scpi.ask("DIG:OUTP 2,2;*OPC?"),
      rig.call("PUT", "api/outputs", { value: 4, mask: 4 }),
    ]);
    for (let round = 0; round < 25; round++) {
      await Promise.all([
        modbus.ask("04 0000 0001"),
        scpi.ask("*STB?"),
        rig.get("api/inputs"),
        Bun.sleep(100),
      ]);
    }
    expect([rig.card.readOutputs(), rig.notices]).toEqual([7, []]);
  });

  test("a write that was waiting cannot undo the safe word, but a new write is obeyed and timed", async () => {
    await using rig = await watched();
    const client = await rig.scpi();
    client.send(`SOUR:DATA ${blockOf([1])};RATE 10;COUN 1000;STAR;*WAI;:DIG:OUTP 7\nDIG:OUTP 8`);
    await client.closed;
    expect(await rig.get("api/status")).toMatchObject({ outputs: 0xa5, playback: { running: false } });
    expect(await (await rig.scpi()).ask("SYST:ERR?;:DIG:OUTP 3;OUTP?")).toMatch(/^-300,.*CANCELLED.*;3$/);
    await until(() => rig.notices.length === 2);
  });

  test("it says when the owner's own playback is in the way, and tries again", async () => {
    await using rig = await watched();
    // On a busy machine the watchdog may trip before the playback starts. Then the test tries again.
    const own = await until(async () => {
      rig.notices.length = 0;
      await rig.call("PUT", "api/outputs", { value: 1 });
      const playback = rig.card.play([2], { rate: 10, repeat: Number.POSITIVE_INFINITY });
      const { code } = await until(() => rig.notices[0]);
      return code === "SAFE_OUTPUTS_FAILED" ? { stop: playback.stop } : playback.stop();
    });
    own.stop();
    await until(() => rig.notices.at(-1).code === "WATCHDOG");
    expect(rig.card.readOutputs()).toBe(0xa5);
  });

  test("a safe word that the card refused goes out before another client's write of some lines", async () => {
    await using rig = await fragilePlant({ watchdogMs: 60_000, safeOutputs: 0, watchdogLatch: true });
    const client = await rig.modbus();
    await client.ask("06 0000 00ff");
    rig.device.card.setHealthy(false);
    const { watchdog } = stationOf(rig.server);
    watchdog.trip({ code: "WATCHDOG", message: "A client fell silent." });
    await until(() => watchdog.state.tripped.code === "SAFE_OUTPUTS_FAILED");
    const other = await rig.modbus();
    // This request clears the trip too, and a refused request changes nothing.
    expect(await other.ask("0f 0010 0016 03 010000")).toBe("8f04");
    expect(await other.ask("01 0025 0001")).toBe("010101");
    rig.device.card.setHealthy(true);
    expect(await other.ask("0f 0010 0016 03 010000")).toBe("0f00100016");
    expect(rig.card.readOutputs()).toBe(0x1_0000);
  });

  test("Ctrl-S on the command's terminal does not hold up the watchdog", async () => {
    let shown = "";
    const data = (_, bytes) => {
      shown += Buffer.from(bytes);
    };
    await using terminal = new Bun.Terminal({ data });
    const flags = "-d sim --port 0 --modbus 0 --allow-write --watchdog 200ms --safe-outputs 0xA5".split(" ");
    const child = Bun.spawn([...PCI7200, "serve", ...flags], { terminal });
    using _ = { [Symbol.dispose]: () => child.kill("SIGKILL") };
    const [, port] = await until(() => /Modbus TCP on .* (\d+)\r/.exec(shown));
    terminal.write("\x13");
    using client = await modbusClient(Number(port));
    await until(async () => (await client.ask("06 0000 0001")) === "0600000001");
    using reader = await modbusClient(Number(port));
    await until(async () => (await reader.ask("03 0000 0001")) === "030200a5");
    expect(shown).not.toContain("[WATCHDOG]");
    terminal.write("\x11");
    await until(() => shown.includes("[WATCHDOG]"));
  });

  test("starting moves no pin, closing stops the playback and sets the safe word, and closing again does nothing", async () => {
    await using rig = await watched(60_000);
    expect((await rig.get("api/status")).outputs).toBe(0);
    await rig.call("POST", "api/playback", { words: [1, 2], rate: 1000, repeat: "forever" });
    await rig.server.close();
    expect(rig.card.readOutputs()).toBe(0xa5);
    rig.card.write(1);
    await rig.server.close();
    expect(rig.card.readOutputs()).toBe(1);
  });

  test("a request that waits in its socket while the server is held up is heard before any trip", async () => {
    await using rig = await watched(200);
    const client = await rig.modbus();
    let reply;
    // On a busy machine the watchdog may trip before the hold-up starts. Then the test tries again.
    for (let attempt = 0; attempt < 5 && reply !== "03020001"; attempt++) {
      await client.ask("06 0000 0001");
      // This runs within a read of a socket, as a slow command does, so timers come before the next reads.
      const asked = client.ask("03 0000 0001");
      Bun.sleepSync(300);
      reply = await asked;
    }
    expect(reply).toBe("03020001");
  });

  test.each([
    ["nobody has written", undefined, 0],
    ["a client has written", { value: 1, mask: 1 }, 0xa5],
  ])("after a failed start, closing sets the safe word only if it must: %s", async (_, write, outputs) => {
    using card = await openCard("sim");
    card.write(0);
    const server = prepareServer(card, { port: 0, allowWrite: true, safeOutputs: 0xa5, startOutputs: 6 });
    if (write) expect((await clientOf(server.url).call("PUT", "api/outputs", write)).body.value).toBe(7);
    await server.close();
    expect(card.readOutputs()).toBe(outputs);
  });

  test("a write that lay in its socket while the server was stopped moves no pin", async () => {
    const flags =
      "-d sim --port 0 --modbus 0 --scpi 0 --allow-write --watchdog 200ms --safe-outputs 0 --start-outputs 8";
    await using api = await launch([...PCI7200, "serve", ...flags.split(" ")], {
      stderr: "ignore",
    });
    const portOf = (title) => Number(new RegExp(`${title} on .* (\\d+)`).exec(api.banner)[1]);
    using early = await modbusClient(portOf("Modbus TCP"));
    await early.ask("03 0000 0001");
    api.child.kill("SIGSTOP");
    await until(async () => /State:\s+T/.test(await Bun.file(`/proc/${api.child.pid}/status`).text()));
    const late = await scpiClient(portOf("SCPI"));
    late.socket.end("DIG:OUTP 2;:SYST:ERR?\n");
    const replies = Promise.all([early.ask("06 0000 0001"), late.line()]);
    await Bun.sleep(400);
    api.child.kill("SIGCONT");
    expect(await replies).toEqual(["8606", expect.stringMatching(/^-200,.*held up/)]);
    expect((await api.get("api/outputs")).value).toBe(8);
    await until(async () => (await early.ask("06 0000 0001")) === "0600000001");
  });

  test("nor does a write whose connection, after the hold-up, takes longer than a beat to accept", async () => {
    await using rig = await watched(200);
    const { log } = stationOf(rig.server);
    using _slow = spyOn(log, "connected").mockImplementation(() => Bun.sleepSync(30));
    using gone = spyOn(log, "disconnected");
    // The hold-up begins within a read of a socket, so the watchdog's beat comes before the next look at the sockets.
    await (await rig.modbus()).ask("03 0000 0001");
    Bun.spawnSync(["bash", "-c", `echo "DIG:OUTP 2" >/dev/tcp/127.0.0.1/${rig.scpiPort}; sleep 0.3`]);
    await until(() => gone.mock.calls.length > 0);
    expect(rig.card.readOutputs()).toBe(0);
  });

  test("a command that cannot take its port does not set the safe word", async () => {
    await using rig = await plant();
    const flags = `-d sim --port 0 --modbus ${rig.modbusPort} --allow-write --watchdog 1s --safe-outputs 0xff`;
    const { exitCode, stderr } = await $`${PCI7200} serve ${flags.split(" ")}`.nothrow().quiet();
    expect([exitCode, String(stderr)]).toEqual([2, expect.stringContaining("EADDRINUSE")]);
    expect(String(stderr)).not.toContain("SAFE_OUTPUTS");
  });

  test.each(["SIGTERM", "SIGHUP"])("the command logs a trip, and the safe word at %s", async (signal) => {
    const flags = "-d sim --port 0 --modbus 0 --allow-write --watchdog 50ms --safe-outputs 0xA5".split(" ");
    // The tests themselves may run under nohup, whose ignoring of SIGHUP would be inherited.
    const command = ["env", "--default-signal=HUP", ...PCI7200, "serve", ...flags];
    await using api = await launch(command, { stderr: "pipe" });
    using client = await modbusClient(Number(/Modbus TCP on .* (\d+)/.exec(api.banner)[1]));
    // The log tells of each new client, and that line must not fall between the two that are expected.
    await api.get("api/status");
    // A write is refused if a busy machine has held the server up.
    await until(async () => (await client.ask("06 0000 0001")) === "0600000001");
    await until(async () => (await api.get("api/status")).outputs === 0xa5);
    api.child.kill(signal);
    expect(await api.child.exited).toBe(0);
    expect(await api.child.stderr.text()).toMatch(
      /tripped.*\[WATCHDOG\]\n.*shutting down.*0x000000a5. \[SAFE_OUTPUTS\]\n/,
    );
  });
});
