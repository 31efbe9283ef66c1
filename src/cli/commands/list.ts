import type { Command } from "commander";
import { listCards } from "../../index";

export function define(command: Command): void {
  command
    .description("list the cards in this machine")
    .option("--json", "print JSON")
    .action(({ json }: { json?: boolean }) => {
      const cards = listCards();
      if (json) console.log(JSON.stringify(cards));
      else if (cards.length === 0)
        console.log("No PCI-7200 found. For the simulator, give any command -d sim.");
      for (const { address, model, driver, iommuGroup } of json ? [] : cards) {
        console.log(`${address}  ${model}  driver ${driver ?? "none"}  IOMMU group ${iommuGroup ?? "none"}`);
      }
    });
}
