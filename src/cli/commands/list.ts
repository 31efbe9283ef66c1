import type { Command } from "commander";
import { listCards } from "../../index";
import { print } from "../exit";

export function define(command: Command): void {
  command
    .description("list the cards in this machine")
    .option("--json", "print JSON")
    .action(({ json }: { json?: boolean }) => {
      const cards = listCards();
      if (json) print(JSON.stringify(cards));
      else if (cards.length === 0) print("No PCI-7200 found. For the simulator, give any command -d sim.");
      for (const { address, model, driver, iommuGroup } of json ? [] : cards) {
        print(`${address}  ${model}  driver ${driver ?? "none"}  IOMMU group ${iommuGroup ?? "none"}`);
      }
    });
}
