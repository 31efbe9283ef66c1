import { expect, setDefaultTimeout, test } from "bun:test";
import { validate } from "@readme/openapi-parser";
import Ajv from "ajv/dist/2020";
import { mountCard } from "../../../src/server";
import { served } from "../support";

setDefaultTimeout(60_000);

test("the document is valid OpenAPI, and names the prefix", async () => {
  await using api = await served("sim", { prefix: "/rig/card" });
  const document = await api.get("api/openapi.json");
  expect(document.servers).toEqual([{ url: "/rig/card" }]);
  expect(await validate(document, { resolve: { external: false } })).toMatchObject({ valid: true });
});

test("it has exactly the paths and methods that are served", async () => {
  await using api = await served();
  const { paths } = await api.get("api/openapi.json");
  const routes = Object.keys(mountCard(api.card).routes).filter((path) => !/^\/(page\/.*)?$/.test(path));
  expect(Object.keys(paths).sort()).toEqual(routes.sort());
  for (const path of routes) {
    const allowed = (await api.send(path, { method: "OPTIONS" })).headers.get("allow");
    expect(Object.keys(paths[path]).join(", ").toUpperCase()).toBe(allowed);
  }
});

test("every operation answers with the status and the schema that it promises", async () => {
  await using api = await served("sim:model=cpci", { allowWrite: true, watchdogMs: 60_000, safeOutputs: 0 });
  const document = await api.get("api/openapi.json");
  const ajv = new Ajv({ strict: false, validateFormats: false }).addSchema(document, "api");
  const check = (schema, value) =>
    expect(ajv.validate(`api${schema.$ref}`, value) || ajv.errorsText()).toBe(true);
  const bodies = {
    setOutputs: { value: 1, mask: 3 },
    setAuxOutputs: { value: 1 },
    setTriggerOut: { value: 1 },
    startCapture: { rate: "1.9MHz", samples: 100 },
    startPlayback: { words: [1, 2], clock: "handshake", repeat: "forever" },
    loadPattern: "0x1\n0x2\n",
  };
  const queries = {
    decodeCapture: "?decoder=spi:clk=0:mosi=1:cs=5&columns=4",
    findInCapture: "?condition=0=r",
    loadPattern: "?name=words.txt",
  };
  await api.capture(bodies.startCapture);
  await api.call("POST", "api/playback", bodies.startPlayback);
  await api.call("DELETE", "api/playback");
  for (const [path, methods] of Object.entries(document.paths).filter(([path]) => path !== "/api/stream")) {
    for (const [method, { operationId, requestBody, responses }] of Object.entries(methods)) {
      const body = bodies[operationId];
      const isJson = requestBody?.content["application/json"] !== undefined;
      if (isJson) check(requestBody.content["application/json"].schema, body);
      const response = await api.send(path + (queries[operationId] ?? ""), {
        method: method.toUpperCase(),
        body: isJson ? JSON.stringify(body) : body,
      });
      expect(Object.keys(responses)).toContain(String(response.status));
      const promised = responses[response.status].content[response.headers.get("content-type").split(";")[0]];
      if (promised.schema) check(promised.schema, await response.json());
    }
  }
  check({ $ref: "#/components/schemas/Error" }, await api.get("api/nothing"));
});
