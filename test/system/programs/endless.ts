// Runs in the guest: endless.ts MODE. It works until something ends it, and has no handler for any signal.
import { writeFileSync } from "node:fs";
import { openCard } from "../../../src/index";

const MODES = {
  /** A playback and a storm of events, with the event loop turning. */
  async playing(card) {
    const playback = card.play([1, 2], { rate: 1000, repeat: Number.POSITIVE_INFINITY, idle: 0x55 });
    card.events({ timer0: 5000 });
    writeFileSync("/tmp/ready", "");
    await playback;
  },
  async blocked(card) {
    void MODES.playing(card);
    for (;;);
  },
  async idle(card) {
    writeFileSync("/tmp/ready", "");
    for (;;) {
      await Bun.sleep(100);
      card.read();
    }
  },
};

const card = await openCard(undefined, { irq: "on" });
await MODES[Bun.argv[2]](card).catch((error) => console.log(error.code));
// The process stays, to show that the kernel does not have to wait for its end.
await Bun.sleep(600_000);
