/** How often a reload loses samples: this driver's way, beside the manual's. */
import { openCard } from "../src/index";
import { startBareCard } from "./bare-card";
import { quick, round, show } from "./harness";

const SECONDS = quick ? 0.05 : 10;
/** Full-sized halves would give one reload a minute, so the share is measured on short ones, out of step with the tick. */
const HALF_MS = 10.128;

async function ours(name: string, rate: number): Promise<object> {
  await using card = await openCard(name);
  const stream = card.stream({
    rate,
    bufferBytes: Math.round((2 * 4 * rate * HALF_MS) / 1000),
    onOverrun: "continue",
    zeroCopy: true,
  });
  setTimeout(() => stream.stop(), SECONDS * 1000);
  let losses = 0;
  for await (const { gap } of stream) if (gap) losses++;
  const share = losses / Math.max(1, stream.status.reloads);
  const reloadsPerMinute = (60 * rate) / (card.planCapture({ rate }).bufferBytes / 8);
  return {
    "reloads lost": `${losses} of ${stream.status.reloads}`,
    "ours /min": round(share * reloadsPerMinute),
  };
}

/** Sleeps until the interrupt, acknowledges it, and loads the other half. Nothing else runs, which flatters it. */
function manual(name: string, rate: number, halfWords: number): number {
  using card = startBareCard(name, halfWords, rate);
  let losses = 0;
  for (const untilMs = performance.now() + SECONDS * 1000; performance.now() < untilMs; ) {
    if (!card.link.wait(50)) continue;
    card.bridge.acknowledge(card.bridge.checkSeal());
    card.reload();
    card.link.unmask();
    if (!card.control.isSet("I_OVR")) continue;
    card.control.clear("I_OVR");
    losses++;
  }
  return round((losses * 60) / SECONDS);
}

const rows: Record<string, object> = {};
for (const model of ["pci", "cpci"]) {
  for (const rate of [50e3, 250e3, 500e3, 1e6, 2e6]) {
    const name = `sim:model=${model}`;
    rows[`${model} ${rate / 1000} kHz`] = {
      ...(await ours(name, rate)),
      "manual, 1,024 /min": manual(name, rate, 1024),
      "manual, 65,536 /min": manual(name, rate, 65_536),
    };
  }
}
show("Losses at reloads", rows);
