import { afterAll, beforeAll, describe, expect, test } from "bun:test";
import { wordsOf } from "../cli/command-line";
import { counting } from "../support/words";
import { bootGuest } from "./rig";

let guest;
/** A cPCI-7200, whose deep FIFO covers a reload even in a slow guest, and a plain PCI-7200. */
let deep;
let plain;

beforeAll(async () => {
  guest = await bootGuest({ cards: [{ card: "sim:model=cpci:external=1k" }, { card: "sim" }] });
  [deep, plain] = guest.cards;
}, 240_000);
afterAll(() => guest?.disposeAsync());

async function capture({ address }, flags) {
  const summary = JSON.parse(
    await guest.output(`pci7200 capture -d ${address} ${flags} -o out.bin --force --json`),
  );
  return { ...summary, words: wordsOf(await guest.readFile("/tmp/out.bin")) };
}

describe.each(["on", "off"])("with --irq %s", (irq) => {
  test.each(["--rate 1k", "--clock strobe-rising", "--clock strobe-falling", "--clock handshake"])(
    "capture %s is exact across reloads",
    async (clock) => {
      const result = await capture(deep, `${clock} --samples 2000 --buffer 4k --irq ${irq}`);
      expect(result).toMatchObject({ words: counting(2000), gaps: [], simulated: false });
      expect(result.reloads).toBeGreaterThanOrEqual(3);
      expect(result.interrupts > 0).toBe(irq === "on");
    },
  );
});

test("the plain card captures at 2 MHz after an edge on I_TRG", async () => {
  expect((await capture(plain, "--rate 2m --samples 200k --start-on falling")).words).toEqual(
    counting(200_000),
  );
});

test("a trigger is found across the reloads of a handshake", async () => {
  const result = await capture(
    plain,
    "--clock handshake --buffer 64k --samples 1000 --trigger 16=r --pre-trigger 100",
  );
  expect(result).toMatchObject({ words: counting(1000, 65_436), triggerIndex: 100 });
});

test("SIGTERM keeps every sample", async () => {
  const summary = await guest.output(`
    pci7200 capture -d ${deep.address} --clock handshake --continuous -o term.bin --json &
    until [ -s term.bin ]; do sleep 0.1; done; kill $!; wait $!`);
  expect(wordsOf(await guest.readFile("/tmp/term.bin"))).toEqual(counting(JSON.parse(summary).samples));
});

test("a buffer over the memlock limit replaces no file", async () => {
  const { status, stdout, stderr } = await guest.run(
    `echo precious > kept.bin; ulimit -l 64
     pci7200 capture -d ${plain.address} --rate 1k --continuous --buffer 8m -o kept.bin --force; cat kept.bin`,
    await asTester(),
  );
  expect([status, stdout, stderr]).toEqual([0, "precious\n", expect.stringContaining("[MEMLOCK_LIMIT]")]);
});

async function asTester() {
  await guest.output("chown tester /dev/vfio/[0-9]*");
  return { user: "tester" };
}

test("write changes only what it names, and read gives it back", async () => {
  const card = `-d ${deep.address}`;
  const lines = await guest.output(`set -e
    pci7200 write ${card} 0x0000ffff; pci7200 write ${card} 0xaaaaaaaa --mask 0xff0; pci7200 write ${card} 1 --line 31
    pci7200 write ${card} 0b0101 --aux; pci7200 write ${card} 1 --o-trg
    pci7200 read ${card} --outputs; pci7200 read ${card} --aux --outputs; pci7200 read ${card} --o-trg`);
  expect(lines.split("\n")).toEqual(["0x8000faaf", "0x5", "1"]);
});

test("play leaves the last word of a piped table on the pins", async () => {
  const card = `-d ${plain.address}`;
  const lines = await guest.output(`set -e
    printf '0x1\\n0x2\\n0xcafe\\n' | pci7200 play - ${card} --format txt --rate 1k --repeat 5 --json
    pci7200 read ${card} --outputs`);
  const [summary, outputs] = lines.split("\n");
  expect([JSON.parse(summary).sent, outputs]).toEqual([15, "0x0000cafe"]);
});
