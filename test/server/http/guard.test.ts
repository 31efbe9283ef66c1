import { describe, expect, setDefaultTimeout, test } from "bun:test";
import { get } from "node:http";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { openCard } from "../../../src/index";
import { mountCard, serveCard } from "../../../src/server";
import { clientOf, served, UPGRADE, until } from "../support";

setDefaultTimeout(60_000);

const refusal = (status, code) => ({ status, body: { error: { code } } });
const RAW = { "content-type": "application/octet-stream" };

describe("driving outputs", () => {
  test("is refused by default, on every route that could", async () => {
    await using api = await served("sim:model=cpci");
    const pins = () => [api.card.readOutputs(), api.card.readAuxOutputs(), api.card.readTrigger()];
    const before = pins();
    for (const [method, path, body] of [
      ["PUT", "api/outputs", { value: 0x1234 }],
      ["PUT", "api/aux/outputs", { value: 9 }],
      ["PUT", "api/trigger-out", { value: Number(!before[2]) }],
      ["POST", "api/playback", { words: [7], rate: 1000 }],
      ["DELETE", "api/playback"],
    ]) {
      expect(await api.call(method, path, body)).toMatchObject(refusal(403, "READ_ONLY"));
    }
    expect(pins()).toEqual(before);
  });

  test("is not allowed by an authorisation function alone", async () => {
    await using api = await served("sim", { authorize: () => true });
    expect(await api.call("PUT", "api/outputs", { value: 1 })).toMatchObject(refusal(403, "READ_ONLY"));
  });
});

describe("who may ask", () => {
  test("the server listens on loopback, and refuses another address without a token", async () => {
    await using api = await served();
    expect(api.url.hostname).toBe("127.0.0.1");
    expect(() => serveCard(api.card, { host: "0.0.0.0", port: 0 })).toThrow("--token");
  });

  test("a mounted card refuses other machines unless it has a token or an authorisation function", async () => {
    await using card = await openCard("sim");
    const statusFor = async (address, options = {}) => {
      const request = new Request("http://localhost/api/inputs?token=t", { headers: { host: "localhost" } });
      const server = { requestIP: () => ({ address }) };
      return (await mountCard(card, options).routes["/api/inputs"](request, server)).status;
    };
    expect(await statusFor("192.0.2.1")).toBe(403);
    expect(await statusFor("::ffff:192.0.2.1")).toBe(403);
    expect(await statusFor("::ffff:127.0.0.1")).toBe(200);
    expect(await statusFor("192.0.2.1", { token: "t" })).toBe(200);
    expect(await statusFor("192.0.2.1", { authorize: () => true })).toBe(200);
  });

  test("a copied request has no address and is refused, but a Unix socket is on this machine", async () => {
    await using card = await openCard("sim");
    const { routes } = mountCard(card);
    await using copying = Bun.serve({
      hostname: "127.0.0.1",
      port: 0,
      fetch: (request, server) => routes["/api/inputs"](new Request(request), server),
    });
    expect(await clientOf(copying.url).call("GET", "api/inputs")).toMatchObject(refusal(403, "FORBIDDEN"));
    const unix = join(tmpdir(), `pci7200-${crypto.randomUUID()}.sock`);
    await using _local = Bun.serve({ unix, routes });
    expect((await fetch("http://localhost/api/inputs", { unix })).status).toBe(200);
  });

  test("a token is needed for all but the page's files", async () => {
    await using api = await served("sim", { token: "ses+ame" });
    const { paths } = await api.get("api/openapi.json?token=ses+ame");
    for (const [path, methods] of Object.entries(paths)) {
      for (const method of Object.keys(methods)) {
        expect(await api.call(method.toUpperCase(), path)).toMatchObject(refusal(401, "UNAUTHORIZED"));
      }
    }
    const bearer = (token) => api.call("GET", "api/inputs", undefined, { authorization: `Bearer ${token}` });
    expect((await bearer("ses+am")).status).toBe(401);
    expect((await bearer("ses+ame")).status).toBe(200);
    expect((await api.send("api/stream", { headers: UPGRADE })).status).toBe(401);
    (await api.listen("?token=ses+ame")).socket.close();
    expect((await api.send("")).status).toBe(200);
  });

  test("the user's function is told the kind of access, and only true lets a request in", async () => {
    const asked = [];
    const authorize = async (request, access) => {
      asked.push(access);
      return JSON.parse(request.headers.get("x-verdict") ?? "true");
    };
    await using api = await served("sim", { authorize, allowWrite: true });
    const no = { "x-verdict": "false" };
    expect((await api.send("", { headers: no })).status).toBe(403);
    expect((await api.send("api/stream", { headers: { ...UPGRADE, ...no } })).status).toBe(403);
    expect((await api.call("POST", "api/capture", { rate: 10 }, no)).status).toBe(403);
    expect((await api.call("PUT", "api/outputs", { value: 1 }, { "x-verdict": '"yes"' })).status).toBe(403);
    expect(asked).toEqual(["page", "read", "control", "write"]);
    (await api.listen()).socket.close();
  });

  test.each(["other.invalid", "localhost.other.invalid", "127.0.0.1.other.invalid:80"])(
    "the Host %s is refused on the page, the API and the WebSocket",
    async (host) => {
      await using api = await served();
      for (const [path, headers] of [[""], ["api/inputs"], ["metrics"], ["api/stream", UPGRADE]]) {
        const reply = await api.call("GET", path, undefined, { ...headers, host });
        expect(reply).toMatchObject(refusal(403, "FOREIGN_HOST"));
      }
    },
  );

  test.each(["http://other.invalid", "http://127.0.0.1:1", "null"])(
    "the Origin %s is refused on the API and the WebSocket",
    async (origin) => {
      await using api = await served("sim", { allowWrite: true });
      const foreign = refusal(403, "FOREIGN_ORIGIN");
      expect(await api.call("PUT", "api/outputs", { value: 1 }, { origin })).toMatchObject(foreign);
      expect(await api.call("GET", "api/stream", undefined, { ...UPGRADE, origin })).toMatchObject(foreign);
      expect((await api.call("PUT", "api/outputs", { value: 1 }, { origin: api.url.origin })).status).toBe(
        200,
      );
    },
  );

  test("another site may link to the page, but not frame it or fetch the API", async () => {
    await using api = await served();
    const headers = { "sec-fetch-site": "cross-site" };
    expect((await api.send("api/inputs", { headers })).status).toBe(403);
    const page = await api.send("", { headers });
    expect(page.status).toBe(200);
    expect(page.headers.get("content-security-policy")).toContain("frame-ancestors 'self'");
  });

  test("a listed name is not foreign, directly or through a proxy", async () => {
    await using api = await served("sim", { hosts: ["Rig.invalid"] });
    const origin = "https://rig.invalid";
    for (const headers of [{ host: "rig.invalid", origin }, { origin }, { host: "localhost:7200" }]) {
      expect((await api.send("api/inputs", { headers })).status).toBe(200);
    }
  });
});

describe("limits", () => {
  test("a body over its limit gets 413, with or without a stated length", async () => {
    await using api = await served("sim", {
      allowWrite: true,
      limits: { jsonBytes: 100, patternBytes: 400 },
    });
    const long = `{"value":1${" ".repeat(100)}}`;
    expect(await api.call("PUT", "api/outputs", long)).toMatchObject(refusal(413, "TOO_LARGE"));
    const chunks = async function* () {
      yield long.slice(0, 60);
      await Bun.sleep(5);
      yield long.slice(60);
    };
    expect((await api.send("api/outputs", { method: "PUT", body: chunks() })).status).toBe(413);
    const play = (words) =>
      api.send("api/playback?rate=1000", { method: "POST", body: new Uint32Array(words), headers: RAW });
    expect((await play(101)).status).toBe(413);
    expect((await play(100)).status).toBe(201);
  });

  test("a capture longer than what is kept gets 413, and starts nothing", async () => {
    await using api = await served();
    for (const options of [
      { samples: 2 ** 24 + 1 },
      { samples: 6e15 },
      { trigger: "0=r", preTrigger: "1g" },
    ]) {
      const reply = await api.call("POST", "api/capture", { rate: 2e6, ...options });
      expect(reply).toMatchObject(refusal(413, "TOO_LARGE"));
    }
    expect((await api.get("api/status")).capture).toBeNull();
  });

  test("one WebSocket too many gets 429, until another leaves", async () => {
    await using api = await served("sim", { limits: { clients: 2 } });
    const [first] = [await api.listen(), await api.listen()];
    expect(await api.call("GET", "api/stream", undefined, UPGRADE)).toMatchObject(refusal(429, "TOO_MANY"));
    first.socket.close();
    await until(async () => (await api.get("api/status")).clients === 1);
    await api.listen();
    expect(await (await api.send("metrics")).text()).toContain("pci7200_clients 2\n");
  });

  test("a download that is not read keeps its place, and frees it when the client leaves", async () => {
    await using api = await served("sim:external=max", { limits: { downloads: 1 } });
    await api.capture({ clock: "handshake", samples: 4e6 });
    const url = new URL("api/capture/download?format=csv", api.url);
    const stalled = await new Promise((resolve) => get(url, resolve));
    expect((await api.send("api/capture/download")).status).toBe(429);
    stalled.on("error", () => {}).destroy();
    expect(
      await until(async () => (await (await api.send("api/capture/download")).bytes()).length === 16e6),
    ).toBe(true);
  });
});

describe("bad requests", () => {
  test("each gets 400 with its cause, and leaves the card alone", async () => {
    await using api = await served("sim", { allowWrite: true });
    const before = await api.get("api/outputs");
    for (const [route, body, cause] of [
      ["PUT api/outputs", "{value: 1}", "not JSON"],
      ["PUT api/outputs", "", "not JSON"],
      ["PUT api/outputs", "[1]", "not a JSON object"],
      ["PUT api/outputs", {}, "value cannot be undefined"],
      ["PUT api/outputs", { value: -1 }, "value cannot be -1"],
      ["PUT api/outputs", { value: 2 ** 32 }, "4294967295"],
      ["PUT api/outputs", { value: "1" }, 'value cannot be "1"'],
      ["PUT api/outputs", { value: { toString: 1 } }, "an object"],
      ["PUT api/outputs", { value: 1, mask: null }, "mask cannot hold null"],
      ["PUT api/outputs", { value: 1, maks: 1 }, 'no option "maks"'],
      ["PUT api/outputs?mask=1", { value: 1 }, '"mask" cannot be in the query'],
      ["POST api/playback?repeat=2", { rate: 10, words: [1] }, '"repeat" cannot be in the query'],
      ["PUT api/trigger-out", { value: 2 }, "cannot be 2"],
      ["POST api/capture", {}, "exactly one clock"],
      ["POST api/capture", { rate: "fast" }, "not a rate"],
      ["POST api/capture", { rate: 3e6 }, "2 MHz"],
      ["POST api/capture", { rate: 10, samples: 0.5 }, "samples cannot be"],
      ["POST api/capture", '{"rate":10,"samples":1e999}', "samples cannot be Infinity"],
      ["POST api/capture", { rate: 10, bufferBytes: 2 ** 40 }, "bufferBytes cannot be"],
      ["POST api/capture", { rate: 10, trigger: "40=r" }, 'no line "40"'],
      ["POST api/capture", { rate: 10, lines: 3 }, "lines cannot be 3"],
      ["POST api/capture", { rate: 10, lines: "0=A,1=A" }, 'Two lines are called "A"'],
      ["POST api/playback", { rate: 10 }, "no words"],
      ["POST api/playback", { rate: 10, words: [] }, "empty"],
      ["POST api/playback", { rate: 10, words: [1, 1.5] }, "Word 1"],
      ["POST api/playback", { rate: 10, words: [1], repeat: 0 }, "repeat"],
    ]) {
      const reply = await api.call(...route.split(" "), body);
      expect(reply).toMatchObject({
        status: 400,
        body: { error: { message: expect.stringContaining(cause) } },
      });
    }
    expect((await api.call("POST", "api/playback?rate=10", "12345", RAW)).body.error.message).toContain(
      "whole words",
    );
    expect(await api.get("api/status")).toMatchObject({
      outputs: before.value,
      capture: null,
      playback: null,
    });
  });

  test("no request can name a file", async () => {
    await using api = await served("sim", { allowWrite: true });
    await api.capture({ rate: 1e6, samples: 10 });
    expect((await api.call("POST", "api/capture", { rate: 10, output: "out.bin" })).status).toBe(400);
    expect((await api.call("POST", "api/playback", { rate: 10, words: "package.json" })).status).toBe(400);
    expect((await api.call("GET", "api/capture/download?format=../package.json")).status).toBe(400);
    for (const path of ["package.json", "page/tsconfig.json", "page/..%2fguard.ts"]) {
      expect(await api.call("GET", path)).toMatchObject(refusal(404, "NOT_FOUND"));
    }
  });

  test("a busy card gets 409", async () => {
    await using api = await served("sim", { allowWrite: true });
    const pattern = { words: [1, 2], rate: 10, repeat: "forever" };
    await api.call("POST", "api/capture", { rate: 10 });
    await api.call("POST", "api/playback", pattern);
    expect(await api.call("POST", "api/capture", { rate: 10 })).toMatchObject(refusal(409, "BUSY"));
    expect(await api.call("POST", "api/playback", pattern)).toMatchObject(refusal(409, "BUSY"));
    expect(await api.call("PUT", "api/outputs", { value: 1 })).toMatchObject(refusal(409, "BUSY"));
  });

  test("so does a card that the application itself is using", async () => {
    await using api = await served("sim", { allowWrite: true });
    using _stream = api.card.stream({ rate: 10 });
    const playback = api.card.play([1], { rate: 10, repeat: 1000 });
    expect((await api.call("POST", "api/capture", { rate: 10 })).status).toBe(409);
    expect((await api.call("POST", "api/playback", { words: [1], rate: 10 })).status).toBe(409);
    playback.stop();
    await playback;
  });

  test("a wrong method gets 405, and plain HTTP on the WebSocket 426", async () => {
    await using api = await served();
    const response = await api.send("api/outputs", { method: "POST" });
    expect([response.status, response.headers.get("allow")]).toEqual([405, "GET, PUT"]);
    expect((await api.send("api/stream")).status).toBe(426);
  });

  test("a bad option is refused before anything listens", async () => {
    await using card = await openCard("sim");
    for (const [options, cause] of [
      [{ allowWrite: "false" }, "allowWrite"],
      [{ token: "" }, "token"],
      [{ prefix: "card" }, "prefix"],
      [{ hosts: ["http://rig"] }, "host names"],
      [{ limits: { clients: 0 } }, "limits.clients"],
      [{ port: 70_000 }, "port"],
      [{ alowWrite: true }, "alowWrite"],
    ]) {
      expect(() => serveCard(card, options)).toThrow(cause);
    }
  });
});
