import { cardReset } from "../dma/s5933";
import type { Notice } from "../errors";
import type { Card } from "../index";
import type { StopRequest } from "./stop-request";

export const HOLD_HELP = "keep the card open, and so its outputs as they are, until Ctrl-C";

/** Warns where the outputs may not outlast the command. */
export function resetNotices(card: Card, hold: boolean | undefined): Notice[] {
  if (hold || !card.info.resetByHost) return [];
  const message =
    "The kernel resets this card when it is closed, which may change the outputs. --hold keeps it open.";
  return [{ code: "RESET_ON_CLOSE", message }];
}

/** How often the held card is looked at. */
const LOOK_MS = 100;

/** Waits for the request to stop. It throws if the card is reset or lost meanwhile, since the outputs are then not held. */
export async function holdOutputs(card: Card, { signal }: Pick<StopRequest, "signal">): Promise<void> {
  if (signal.aborted) return;
  process.stderr.write("Holding the outputs. Press Ctrl-C to close the card.\n");
  while (!signal.aborted) {
    card.readOutputs();
    if (card.notices.some(({ code }) => code === "CARD_RESET")) throw cardReset();
    await Bun.sleep(LOOK_MS);
  }
}
