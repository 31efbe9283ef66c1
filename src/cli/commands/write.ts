import { type Command, Option } from "commander";
import { invalidArgument } from "../../errors";
import { hex } from "../../hex";
import type { Card } from "../../index";
import { type DeviceFlags, openDevice, withDevice } from "../device";
import { printNotices } from "../exit";
import { checkAuxLine, parseLineNumber, parseWord, valued } from "../flags";
import { HOLD_HELP, holdOutputs, resetNotices } from "../hold";
import { StopRequest } from "../stop-request";

interface WriteFlags extends DeviceFlags {
  readonly mask?: number;
  readonly line?: number;
  readonly aux?: boolean;
  readonly oTrg?: boolean;
  readonly hold?: boolean;
}

export function define(command: Command): void {
  withDevice(command)
    .description("set the 32 outputs")
    .argument("<value>", "like 0xA5, 0b10100101 or 165")
    .option("--mask <bits>", "change only these lines", valued(parseWord))
    .addOption(
      new Option("--line <number>", "set one line to 0 or 1")
        .argParser(valued(parseLineNumber))
        .conflicts("mask"),
    )
    .option("--aux", "set the cPCI-7200's four AUX outputs instead")
    .addOption(
      new Option("--o-trg", "set the O_TRG pin to 0 or 1 instead").conflicts(["mask", "line", "aux"]),
    )
    .option("--hold", HOLD_HELP)
    .action(async (value: string, flags: WriteFlags) => {
      const write = checkWrite(parseWord(value), flags);
      using stopRequest = new StopRequest();
      await using card = await openDevice(flags);
      write(card);
      printNotices(resetNotices(card, flags.hold));
      if (flags.hold) await holdOutputs(card, stopRequest);
    });
}

/** Checks all that can be checked without the card, and gives the write to make. */
function checkWrite(value: number, { mask, line, aux, oTrg }: WriteFlags): (card: Card) => void {
  if ((oTrg || line !== undefined) && value > 1) {
    throw invalidArgument(`One line cannot be set to ${value}.`, "Give 0 or 1.");
  }
  if (oTrg) return (card) => card.writeTrigger(value === 1);
  const [bits, options] = line === undefined ? [value, { mask }] : [value * 2 ** line, { mask: 2 ** line }];
  if (!aux) return (card) => card.write(bits, options);
  checkAuxLine(line);
  const widest = Math.max(bits, mask ?? 0);
  if (widest > 0xf)
    throw invalidArgument(`${hex(widest, 1)} does not fit the four AUX lines.`, "Give 0 to 0xf.");
  return (card) => card.writeAux(bits, options);
}
