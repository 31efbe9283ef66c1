import { expect, test } from "bun:test";
import { bootGuest } from "./rig";

async function runSuite(guest, environment) {
  const { status, stderr } = await guest.run(`cd /project && ${environment} bun test test/driver`, {
    timeoutMs: 900_000,
  });
  if (status !== 0) throw new Error(stderr);
  return stderr;
}

test("the driver suite passes under the kernel, on two cards behind one bridge", async () => {
  await using guest = await bootGuest({
    cards: [{ card: "sim" }, { card: "sim:model=cpci:wiring=loopback" }],
    bridge: true,
  });
  const [counter, loopback] = guest.cards.map((card) => card.address);
  const report = await runSuite(guest, `PCI7200_TEST_COUNTER=${counter} PCI7200_TEST_LOOPBACK=${loopback}`);
  expect(Number(report.match(/(\d+) pass/)[1])).toBeGreaterThan(45);
  expect(report).not.toMatch(/\d+ skip/);
}, 1_000_000);

test("after SIGKILL in mid-capture, the next open of a card with no reset gives exact data", async () => {
  await using guest = await bootGuest({ cards: [{ card: "sim" }] });
  const script = (body) =>
    `cd /project && bun -e 'const card = await require("pci7200").openCard(); ${body}'`;
  const killed = await guest.run(
    script(`for await (const _ of card.stream({ rate: 10000 })) process.kill(process.pid, "SIGKILL");`),
  );
  expect(killed.status).toBe(137);
  expect(guest.cards[0].model.readBar(1, 0x18, 4) & 0x40).toBe(0x40);

  const check = `const { samples } = await card.acquire({ clock: "handshake", samples: 50000, bufferBytes: 8192 });
    console.log(card.info.interrupts, samples.length, samples.every((word, index) => word === index));`;
  expect(await guest.output(script(check))).toBe("true 50000 true");
});
