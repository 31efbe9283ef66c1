import { expect, test } from "bun:test";
import { bootGuest } from "./rig";

test("selftest passes through VFIO, with a loopback cable", async () => {
  await using guest = await bootGuest({ cards: [{ card: "sim:wiring=loopback" }] });
  const { stdout, stderr, status } = await guest.run("pci7200 selftest --loopback --json", {
    timeoutMs: 200_000,
  });
  expect(stderr).toBe("");
  const { card, identity, checks } = JSON.parse(stdout);
  expect(checks.filter((check) => check.status !== "ok")).toMatchObject([
    { name: "AUX lines", status: "skipped" },
  ]);
  expect(card).toMatchObject({ name: guest.cards[0].address, simulated: false, interrupts: true });
  expect(identity).toMatchObject({ id: "10e8:80d8", bars: Array(2).fill({ space: "io", bytes: 64 }) });
  expect(status).toBe(0);
}, 300_000);
