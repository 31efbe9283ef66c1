/**
 * Waits for an SPI transfer to begin, captures a tenth of a second, draws the start of it, and decodes its text.
 *
 *   bun examples/first-capture.ts [DEVICE]
 */
import { openCard } from "pci7200";
import { decode } from "pci7200/signals";

/** What the simulator's demo source carries: one text on a UART and on SPI, and a counter. */
const lineNames = { TX: 0, CS: 1, SCK: 2, MOSI: 3, COUNT1: 9, COUNT2: 10 };

await using card = await openCard(process.argv[2] ?? "sim:source=demo");
const { name, model, simulated } = card.info;
console.log(`${model} "${name}"${simulated ? ": a simulated card, so no hardware is involved" : ""}\n`);

const capture = await card.acquire({
  rate: 1e6,
  samples: 100_000,
  trigger: "CS=f",
  preTrigger: 12,
  lineNames,
  timeoutMs: 10_000,
});
const { samples, rate, gaps, triggerIndex } = capture;

const shown = [...samples.subarray(0, Math.min(process.stdout.columns || 80, 140) - 8)];
for (const [label, line] of Object.entries(lineNames)) {
  const levels = shown.map((word) => (word >> line) & 1);
  // Each pair of a level and the level before it picks one character of a row.
  const row = (characters: string): string =>
    levels.map((level, at) => characters[2 * (levels[at - 1] ?? level) + level]).join("");
  console.log(`${"".padStart(6)} ${row(" ┌┐─")}\n${label.padStart(6)} ${row("─┘└ ")}`);
}
console.log(`${"▲".padStart(8 + (triggerIndex ?? 0))} trigger`);

let text = "";
for await (const { value, error } of decode(capture, { protocol: "uart", rx: "TX", baud: rate / 4 })) {
  if (value === 13) break;
  text += error || value === undefined ? "?" : String.fromCharCode(value);
}
console.log(`\nThe UART on TX says: ${JSON.stringify(text.slice(0, 60))}`);

console.log(`
Captured ${samples.length.toLocaleString("en-US")} samples of 32 lines at ${rate / 1e6} MHz by DMA, with ${gaps.length} gaps.
To save some for PulseView:
  bun src/cli/main.ts capture -d ${name} --rate 1m --time 1s -o first.sr`);
