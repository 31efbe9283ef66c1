import { type Command, Option } from "commander";
import { invalidArgument } from "../../errors";
import type { Card } from "../../index";
import { checkBusValue, wordOf } from "../../samples/bus";
import { maskOf } from "../../samples/lines";
import { Names } from "../../samples/names";
import { hex } from "../../values/hex";
import { type DeviceFlags, openDevice, pinsFrom, withDevice } from "../device";
import { printNotices } from "../exit";
import { checkSigned, linesOfFlag, parseMask, parseWord, signedOption, valued } from "../flags";
import { HOLD_HELP, holdOutputs, resetNotices } from "../hold";
import { StopRequest } from "../stop-request";

interface WriteFlags extends DeviceFlags {
  readonly mask?: number | string;
  readonly line?: string;
  readonly signed?: boolean;
  readonly aux?: boolean;
  readonly oTrg?: boolean;
  readonly hold?: boolean;
}

export function define(command: Command): void {
  withDevice(command)
    .description("set the 32 outputs")
    .argument("<value>", "like 0xA5, 0b10100101 or 165")
    .option("--mask <lines>", "change only these lines, like 0xF0 or 4-7,RESET", valued(parseMask))
    .addOption(new Option("--line <name>", "set one line to 0 or 1, or a bus to a number").conflicts("mask"))
    .addOption(signedOption())
    .option("--aux", "set the cPCI-7200's four AUX outputs instead")
    .addOption(
      new Option("--o-trg", "set the O_TRG pin to 0 or 1 instead").conflicts(["mask", "line", "aux"]),
    )
    .option("--hold", HOLD_HELP)
    .action(async (value: string, flags: WriteFlags) => {
      const write = checkWrite(value, flags);
      using stopRequest = new StopRequest();
      await using card = await openDevice(flags);
      write(card);
      printNotices(resetNotices(card, flags.hold));
      if (flags.hold) await holdOutputs(card, stopRequest);
    });
}

/** Checks the value and the flags before the card is opened, and returns a function that makes the write. */
function checkWrite(text: string, flags: WriteFlags): (card: Card) => void {
  const { line, signed, aux, oTrg } = flags;
  const names = aux ? Names.NONE : pinsFrom(flags).outputs;
  const lines = line === undefined ? undefined : linesOfFlag(line, names, aux);
  checkSigned(signed, lines);
  const isBus = lines !== undefined && lines.length > 1;
  const value = isBus && text.startsWith("-") ? -parseWord(text.slice(1)) : parseWord(text);
  if (isBus) checkBusValue(`The value of ${line}`, value, lines.length, signed);
  else if ((oTrg || lines) && value > 1)
    throw invalidArgument(`One line cannot be set to ${value}.`, "Give 0 or 1.");
  if (oTrg) return (card) => card.writeTrigger(value === 1);
  const bits = lines ? wordOf(value, lines) : value;
  const mask = lines ? maskOf(lines) : flags.mask === undefined ? undefined : names.mask(flags.mask);
  if (!aux) return (card) => card.write(bits, { mask });
  const widest = Math.max(bits, mask ?? 0);
  if (widest > 0xf)
    throw invalidArgument(`${hex(widest, 1)} does not fit the four AUX lines.`, "Give 0 to 0xf.");
  return (card) => card.writeAux(bits, { mask });
}
