// Makes 200 pulses of 50 µs at 1 kHz on DO0, each followed 100 µs later by one of 10 µs on DO1.
// Usage: bun examples/pulse-generator.ts [DEVICE]
import { openCard } from "pci7200";

const PERIOD_US = 1000;
const PULSES = [
  { line: 0, startUs: 0, widthUs: 50 },
  { line: 1, startUs: 100, widthUs: 10 },
];
/** One word lasts this long. */
const STEP_US = 10;

function levelsAt(us: number): number {
  const high = PULSES.filter(({ startUs, widthUs }) => us >= startUs && us < startUs + widthUs);
  return high.reduce((word, { line }) => word | (1 << line), 0);
}

await using card = await openCard(process.argv[2] ?? "sim");
const period = Uint32Array.from({ length: PERIOD_US / STEP_US }, (_, step) => levelsAt(step * STEP_US));

const { sent, rate } = await card.play(period, { rate: 1e6 / STEP_US, repeat: 200 });
console.log(
  `${sent / period.length} periods at ${rate} words a second; the outputs rest at ${card.readOutputs()}`,
);
