// Reads a 12-bit parallel ADC: two's complement on DI0 to DI11, valid as its BUSY line on I_REQ falls.
// Usage: bun examples/parallel-adc.ts [DEVICE]
import { openCard } from "pci7200";

const BITS = 12;
const FULL_SCALE_VOLTS = 5;

function toVolts(word: number): number {
  const signed = (word << (32 - BITS)) >> (32 - BITS);
  return (signed / 2 ** (BITS - 1)) * FULL_SCALE_VOLTS;
}

await using card = await openCard(process.argv[2] ?? "sim:external=100k");
const { samples } = await card.acquire({ clock: "strobe-falling", samples: 8192, timeoutMs: 10_000 });

const volts = Float64Array.from(samples, toVolts);
const rms = Math.sqrt(volts.reduce((sum, value) => sum + value ** 2, 0) / volts.length);
const [lowest, highest] = [Math.min(...volts), Math.max(...volts)];
console.log(
  `${volts.length} readings: ${lowest.toFixed(3)} V to ${highest.toFixed(3)} V, ${rms.toFixed(3)} V RMS`,
);
