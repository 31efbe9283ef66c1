import { expect, test } from "bun:test";
import { Log } from "../../src/server/log";
import { plant, until } from "./support";

test("a flood of one kind is cut short and counted, and hides no other kind", async () => {
  const lines = [];
  const log = new Log(({ message }) => lines.push(message));
  for (let count = 0; count < 100; count++) log.write({ code: "REFUSED", message: `No\n${count >> 1}` });
  log.write({ code: "CARD_GONE", message: "Gone" });
  log.endPeriod();
  log.write({ code: "REFUSED", message: "Again" });
  await Promise.resolve();
  expect(lines).toHaveLength(23);
  expect(lines.slice(19)).toEqual(["No?19", "Gone", "The log left out 80 more lines of this kind.", "Again"]);
});

test("connections and refusals are logged with their client and their cause", async () => {
  const lines = [];
  const onLog = ({ code, message }) => lines.push(`${code}: ${message}`);
  await using rig = await plant(undefined, { allowWrite: false, onLog }, { allowFrom: ["127.0.0.1"] });
  await (await rig.modbus("127.0.0.2")).closed;
  await (await rig.modbus()).ask("06 0000 0001");
  await rig.call("PUT", "api/outputs", { value: 1 });
  (await rig.scpi()).socket.end("DIG:OUTP 1\n");
  await until(() => lines.at(-1).startsWith("DISCONNECTED"));
  expect(lines).toEqual(
    [
      "REFUSED: The Modbus client at 127.0.0.2.*--allow-from",
      "CONNECTED: The Modbus client at 127.0.0.1",
      "REFUSED: The Modbus.*Function 6.*--allow-write",
      "REFUSED: The HTTP.*--allow-write",
      "CONNECTED: The SCPI",
      "REFUSED: The SCPI.*--allow-write",
      "DISCONNECTED: The SCPI",
    ].map((pattern) => expect.stringMatching(pattern)),
  );
});
