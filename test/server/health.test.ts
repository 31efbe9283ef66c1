/** What the server does, unasked, when the card fails. */
import { expect, setDefaultTimeout, test } from "bun:test";
import { fragilePlant, until } from "./support";

setDefaultTimeout(60_000);

async function logged(options = { safeOutputs: 0xa5 }) {
  const lines = [];
  const keep = ({ code, message }) => lines.push(`${code}: ${message}`);
  const rig = await fragilePlant({ ...options, onNotice: keep, onLog: keep });
  return { ...rig, starting: (code) => lines.filter((line) => line.startsWith(code)) };
}

test("the outputs take the safe word before the kernel takes the card, even in mid-playback", async () => {
  await using rig = await logged();
  await rig.call("POST", "api/playback", { words: [1, 2], rate: 1000, repeat: "forever", idle: 3 });
  rig.device.wantedBack = true;
  await until(() => rig.starting("CARD_GONE")[0]);
  expect(rig.outputPins()).toBe(0xa5);
  expect((await rig.call("PUT", "api/outputs", { value: 1 })).body.error.code).toBe("CARD_GONE");
  await rig.server.close();
  expect(rig.starting("SAFE_OUTPUTS")).toEqual([expect.stringMatching(/kernel asked.*took the safe word/)]);
});

test("a card that stops answering is logged once, and the log does not claim that it took the safe word", async () => {
  await using rig = await logged();
  rig.device.card.setHealthy(false);
  await until(() => rig.starting("CARD_GONE")[0]);
  await rig.send("metrics");
  await rig.server.close();
  expect(rig.starting("CARD_GONE")).toHaveLength(1);
  expect(rig.starting("SAFE_OUTPUTS")).toEqual([expect.stringContaining("could NOT take")]);
});

test("each reset brings the safe word, and is a fault until a client writes", async () => {
  await using rig = await logged();
  for (let round = 0; round < 2; round++) {
    await rig.call("PUT", "api/outputs", { value: 1 });
    expect((await rig.get("api/status")).fault).toBeNull();
    rig.device.card.reset();
    await until(() => rig.outputPins() === 0xa5);
    expect(await rig.get("api/status")).toMatchObject({ fault: { code: "CARD_RESET" }, watchdog: null });
  }
});

test("a write that comes just after a reset is refused, and not acknowledged and then undone", async () => {
  await using rig = await logged();
  const client = await rig.modbus();
  rig.device.card.reset();
  const reply = await client.ask("06 0000 0001");
  // The server's own look at the card may have come first.
  expect([
    ["8606", 0xa5],
    ["0600000001", 1],
  ]).toContainEqual([reply, (await rig.get("api/status")).outputs]);
});

test("a scan starts again after a reset, keeps its counts, and says that it lost samples", async () => {
  await using rig = await logged({ scanRate: 1000 });
  const pulse = async (count) => {
    await until(async () => (await rig.get("api/status")).inputs === 0);
    rig.card.write(1);
    await until(async () => (await rig.get("api/status")).scan.counts[0] === count);
  };
  await pulse(1);
  rig.device.card.reset();
  await until(async () => (await rig.get("api/status")).scan.counts === null);
  expect(await (await rig.modbus()).ask("04 0064 0002")).toBe("8404");
  await until(async () => (await rig.get("api/status")).scan.counts);
  await pulse(2);
  expect(rig.starting("SCAN_LOSS")).toHaveLength(1);
});
