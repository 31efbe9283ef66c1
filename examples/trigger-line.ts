// Raises O_TRG for a tenth of a second, and lowers it.
// Usage: bun examples/trigger-line.ts [DEVICE]
import { openCard } from "pci7200";

await using card = await openCard(process.argv[2] ?? "sim");

for (const level of [true, false]) {
  card.writeTrigger(level);
  console.log(`O_TRG is ${card.readTrigger() ? "high" : "low"}`);
  await Bun.sleep(100);
}
