// Reads a 12-bit parallel ADC: two's complement on DI0 to DI11, valid as its BUSY line on I_REQ falls.
// Usage: bun examples/parallel-adc.ts [DEVICE]
import { openCard } from "pci7200";
import { busValues } from "pci7200/signals";

const VOLTS_A_STEP = 5 / 2048;

await using card = await openCard(process.argv[2] ?? "sim:external=100k", { inputs: { ADC: "0-11" } });
const capture = await card.acquire({ clock: "strobe-falling", samples: 8192, timeoutMs: 10_000 });

const volts = Float64Array.from(busValues(capture, "ADC", { signed: true }), (code) => code * VOLTS_A_STEP);
const rms = Math.sqrt(volts.reduce((sum, value) => sum + value ** 2, 0) / volts.length);
const [lowest, highest] = [Math.min(...volts), Math.max(...volts)];
console.log(
  `${volts.length} readings: ${lowest.toFixed(3)} V to ${highest.toFixed(3)} V, ${rms.toFixed(3)} V RMS`,
);
