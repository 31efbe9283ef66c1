import { expect, test } from "bun:test";
import { counting } from "../support/words";
import { bootGuest } from "./rig";

test("pci7200 serve shares a card through VFIO on every address, stops it on SIGTERM, and sets the safe word on removal", async () => {
  await using guest = await bootGuest({ cards: [{ card: "sim" }] });
  const [{ address, model }] = guest.cards;
  const serving = guest.run(
    `echo $$ > pid; PCI7200_TOKEN=sesame exec pci7200 serve -d ${address} --host 0.0.0.0 --allow-write > banner`,
    { timeoutMs: 220_000 },
  );
  const banner = guest.output("until grep Serving banner; do sleep 1; done");
  expect(await Promise.race([banner, serving])).toContain(`the PCI-7200 at ${address}`);

  const url = (path) => `'http://127.0.0.1:7200/${path}?token=sesame'`;
  const get = async (path, flags = "") => JSON.parse(await guest.output(`wget -qO- ${flags} ${url(path)}`));
  expect(await get("api/card")).toMatchObject({ name: address, simulated: false });
  expect((await guest.run("wget -qO- http://127.0.0.1:7200/api/inputs")).stderr).toContain("401");

  const client = "PCI7200_TOKEN=sesame bun /project/examples/server-client.ts http://127.0.0.1:7200 50000";
  expect(await guest.output(client)).toContain("Received 50000 samples; the last is 49999");
  await guest.output(`wget -qO capture.bin ${url("api/capture/download")}`);
  expect(new Uint32Array((await guest.readFile("/tmp/capture.bin")).buffer)).toEqual(counting(50_000));

  await get("api/playback", `--post-data '{"words":[1,43981],"clock":"handshake"}'`);
  while ((await get("api/playback")).running);
  expect(model.readBar(1, 0x14, 4)).toBe(43_981);

  const DIN_EN = 0x40;
  await get("api/capture", `--post-data '{"rate":10}'`);
  expect(model.readBar(1, 0x18, 4) & DIN_EN).toBe(DIN_EN);
  await guest.output("kill $(cat pid)");
  expect((await serving).status).toBe(0);
  expect(model.readBar(1, 0x18, 4) & DIN_EN).toBe(0);

  const flags = "--allow-write --start-outputs 1 --safe-outputs 0xA5 --scan 100";
  const guarding = guest.run(`exec pci7200 serve -d ${address} ${flags} > again`, { timeoutMs: 220_000 });
  await Promise.race([guest.output("until grep Serving again; do sleep 1; done"), guarding]);
  expect(model.outputLevels().outputs).toBe(1);
  await guest.output(`echo 1 >/sys/bus/pci/devices/${address}/remove`);
  expect(await guarding).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/CARD_GONE.*took the safe word/s),
  });
  expect(model.outputLevels().outputs).toBe(0xa5);
});
