/** Each state of the station is put to HTTP, Modbus, SCPI and OPC UA, which must all tell the same story. */
import { expect, test } from "bun:test";
import { serveOpcUa } from "../../src/server";
import { stationOf } from "../../src/server/listening";
import { blockOf, bytesOf, fragilePlant, until } from "../server/support";
import { opcUaClient } from "./opcua";

const { ua, pki } = opcUaClient();

/** The outputs start at this word, which the loopback brings to the inputs. Each protocol's write sets it again. */
const WORD = 6;
const SAFE = 0xa5;
const WATCHED = { watchdogMs: 3_600_000, safeOutputs: SAFE };

/** What each protocol says in place of a value. */
const REFUSALS = {
  busy: { http: "409 BUSY", modbus: "exception 6", scpi: "error -200", opcua: "BadResourceUnavailable" },
  stale: {
    http: "409 STALE_INPUTS",
    modbus: "exception 6",
    scpi: "error -230",
    opcua: "UncertainLastUsableValue",
  },
  gone: { http: "500 CARD_GONE", modbus: "exception 4", scpi: "error -240", opcua: "BadDeviceFailure" },
};

/** Each protocol's way to ask the same questions. */
async function protocolsOf(rig) {
  const [modbusClient, scpiClient] = [await rig.modbus(), await rig.scpi()];
  await ua("connect", (await serveOpcUa(rig.server, { port: 0, pki })).port);
  const http = async (method, path, body?, pick = () => "done") => {
    const reply = await rig.call(method, path, body);
    return reply.body.error ? `${reply.status} ${reply.body.error.code}` : pick(reply.body);
  };
  const modbus = async (request, pick = () => "done") => {
    const reply = bytesOf(await modbusClient.ask(request));
    return reply[0] & 0x80 ? `exception ${reply[1]}` : pick(reply.subarray(2));
  };
  const scpi = async (line) => {
    const [, answer = "done", error] = /^(?:(\d+);)?(-?\d+),"/.exec(
      await scpiClient.ask(`${line};:SYST:ERR?`),
    );
    return error !== "0" ? `error ${error}` : answer === "done" ? answer : Number(answer);
  };
  const opcua = async (...write) => (await ua("write", ...write)).replace("Good", "done");
  const uaRead = async (id) => (await ua("read", id))[0];
  const word = (bytes) => bytes.readUInt16BE(0) + bytes.readUInt16BE(2) * 2 ** 16;
  const raised = (flags) => ["tripped", "capturing", "playing", "fault"].filter((_, index) => flags[index]);
  return {
    http: {
      inputs: () => http("GET", "api/inputs", undefined, ({ value }) => value),
      async flags() {
        const text = await (await rig.send("metrics")).text();
        const names = [
          "watchdog_tripped",
          'running{direction="input"}',
          'running{direction="output"}',
          "card_fault",
        ];
        return raised(names.map((name) => text.includes(`\npci7200_${name} 1\n`)));
      },
      trips: () => http("GET", "api/status", undefined, ({ watchdog }) => watchdog.trips),
      edges: () => http("GET", "api/status", undefined, ({ scan }) => scan.counts[0]),
      write: () => http("PUT", "api/outputs", { value: WORD }),
      clear: () => http("DELETE", "api/watchdog/trip"),
    },
    modbus: {
      inputs: () => modbus("04 0000 0002", word),
      flags: () => modbus("04 0002 0001", ([, bits]) => raised([1, 2, 4, 8].map((bit) => bits & bit))),
      trips: () => modbus("04 0003 0001", (bytes) => bytes.readUInt16BE(0)),
      edges: () => modbus("04 0064 0002", word),
      write: () => modbus(`10 0000 0002 04 000${WORD} 0000`),
      clear: () => modbus("05 0025 0000"),
    },
    scpi: {
      inputs: () => scpi("DIG:INP?"),
      async flags() {
        const [operation, questionable] = [await scpi("STAT:OPER:COND?"), await scpi("STAT:QUES:COND?")];
        return raised([questionable & 512, operation & 16, operation & 256, questionable & 1024]);
      },
      trips: () => scpi("SYST:WATC:COUN?"),
      edges: () => scpi("DIG:INP:COUN? 0"),
      write: () => scpi(`DIG:OUTP ${WORD}`),
      clear: () => scpi("SYST:WATC:TRIP 0"),
    },
    opcua: {
      inputs: () => uaRead("Inputs"),
      flags: async () =>
        raised([
          ...(await ua("read", "WatchdogTripped", "Capturing", "Playing")),
          (await ua("serviceLevel")) < 200,
        ]),
      trips: () => uaRead("WatchdogTrips"),
      edges: () => uaRead("Count0"),
      write: () => opcua("Outputs", "UInt32", WORD),
      clear: () => opcua("WatchdogTripped", "Boolean", false),
    },
  };
}

async function trip(rig) {
  stationOf(rig.server).watchdog.trip({ code: "WATCHDOG", message: "The test tripped it." });
  await until(() => rig.card.readOutputs() === SAFE);
}

const STATES = [
  {
    state: "the card is gone",
    enter: (rig) => rig.device.card.setHealthy(false),
    answers: { flags: ["fault"], inputs: "gone", write: "gone" },
  },
  {
    state: "the card was reset",
    options: { ...WATCHED, watchdogLatch: true },
    async enter(rig) {
      rig.device.card.reset();
      await until(() => rig.outputPins() === SAFE);
    },
    answers: { flags: ["tripped", "fault"], trips: 1, inputs: SAFE, write: "busy" },
  },
  {
    state: "the inputs are stale",
    async enter(rig) {
      await rig.call("POST", "api/capture", { clock: "strobe-rising" });
      await rig.card.play([WORD], { rate: 1000, strobe: true });
      await until(async () => (await rig.call("GET", "api/inputs")).body.error?.code === "STALE_INPUTS");
    },
    answers: { flags: ["capturing"], inputs: "stale", write: "done" },
    async also() {
      const [, value, time] = await ua("inspect", "Inputs");
      expect([value, time < Date.now() - 1000]).toEqual([WORD, true]);
      expect(await ua("inspect", "Outputs")).toEqual(await Bun.sleep(5).then(() => ua("inspect", "Outputs")));
    },
  },
  {
    state: "a capture waits for a strobe that never comes",
    async enter(rig) {
      rig.card.write(WORD);
      await rig.call("POST", "api/capture", { clock: "strobe-rising" });
    },
    answers: { flags: ["capturing"], inputs: WORD, write: "done" },
    async also(rig) {
      const { samples, notices } = await rig.get("api/capture");
      expect([samples, notices.filter(({ code }) => code === "INPUTS_READ").length]).toEqual([0, 1]);
    },
  },
  {
    state: "both directions are busy",
    async enter(rig) {
      await rig.call("POST", "api/capture", { clock: "handshake" });
      await rig.call("POST", "api/playback", { words: [1], rate: 10, repeat: "forever" });
    },
    answers: { flags: ["capturing", "playing"], inputs: "busy", write: "busy" },
  },
  {
    state: "the watchdog has tripped, and is latched",
    options: { ...WATCHED, watchdogLatch: true },
    enter: trip,
    answers: { flags: ["tripped"], trips: 1, inputs: SAFE, write: "busy" },
    async also(rig, protocols) {
      for (const { clear, flags, write } of Object.values(protocols)) {
        await trip(rig);
        expect([await clear(), await flags(), rig.card.readOutputs()]).toEqual(["done", [], SAFE]);
        expect([await write(), rig.card.readOutputs()]).toEqual(["done", WORD]);
      }
    },
  },
  {
    state: "a playback was cut short",
    options: WATCHED,
    async enter(rig) {
      rig.owner = await rig.scpi();
      await rig.owner.ask(`SOUR:DATA ${blockOf([1])};RATE 10;COUN 1000;STAR;*STB?`);
      await trip(rig);
    },
    answers: { flags: ["tripped"], trips: 1, inputs: SAFE, write: "done" },
    async also(rig) {
      expect(await rig.get("api/playback")).toMatchObject({ running: false, stopped: true });
      expect(await rig.owner.ask("SYST:ERR?")).toMatch(/^-300,.*CANCELLED/);
    },
  },
  {
    state: "the server is scanning",
    options: { scanRate: 10_000 },
    async enter(rig) {
      await rig.card.play([WORD, WORD + 1], { rate: 100, repeat: 5, idle: WORD });
      const { samples } = await rig.get("api/capture");
      await until(async () => (await rig.get("api/capture")).samples > samples + 2000);
    },
    answers: { flags: ["capturing"], edges: 5, inputs: WORD, write: "done" },
  },
];

test.each(STATES)("all four protocols agree when $state", async ({ options, enter, answers, also }) => {
  await using rig = await fragilePlant(options);
  rig.card.write(WORD);
  const protocols = await protocolsOf(rig);
  await enter(rig);
  for (const [question, answer] of Object.entries(answers)) {
    for (const [name, protocol] of Object.entries(protocols)) {
      expect([name, question, await protocol[question]()]).toEqual([
        name,
        question,
        REFUSALS[answer]?.[name] ?? answer,
      ]);
    }
  }
  await also?.(rig, protocols);
});
