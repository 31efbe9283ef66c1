import { OverrunError } from "../../errors";
import type { Loss, LossCause } from "../../realtime/protocol";
import { formatCount } from "../../values/units";
import { HOST_LOSS_CAUSES, type LossExplanation } from "../loss-causes";

const CAUSES: Readonly<Record<LossCause, LossExplanation>> = {
  ...HOST_LOSS_CAUSES,
  buffer: ["the buffer was full", "Consume the blocks faster, or use a larger buffer."],
};

export function overrunError(loss: Loss, delivered: number): OverrunError {
  const [why, cure] = CAUSES[loss.cause];
  const good = `The ${formatCount(delivered, "sample")} delivered came before it`;
  if (loss.hopeless) {
    const problem = `The capture cannot go on after its losses: each is followed at once by another, because ${why}.`;
    return new OverrunError({ code: "OVERRUN", problem, cure }, delivered, loss);
  }
  const problem = loss.certain
    ? `Samples were lost, because ${why}. ${good}; it begins within the next ${formatCount(loss.within, "sample")}.`
    : `Samples may have been lost: the card overran because ${why}, and cannot tell whether that was before ` +
      `the last wanted sample or after it. ${good}.`;
  return new OverrunError({ code: "OVERRUN", problem, cure }, delivered, loss);
}
