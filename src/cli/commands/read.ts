import { type Command, Option } from "commander";
import type { Card } from "../../index";
import { busReader } from "../../samples/bus";
import { hex } from "../../values/hex";
import { type DeviceFlags, openDevice, pinsFrom, withDevice } from "../device";
import { print } from "../exit";
import { checkSigned, linesOfFlag, signedOption } from "../flags";

interface ReadFlags extends DeviceFlags {
  readonly line?: string;
  readonly signed?: boolean;
  readonly outputs?: boolean;
  readonly aux?: boolean;
  readonly oTrg?: boolean;
  readonly json?: boolean;
}

export function define(command: Command): void {
  withDevice(command)
    .description("print the 32 inputs")
    .option("--line <name>", "print one line as 0 or 1, or a bus as a number")
    .addOption(signedOption())
    .option("--outputs", "read the outputs back instead")
    .option("--aux", "read the cPCI-7200's four AUX lines instead")
    .addOption(new Option("--o-trg", "read the O_TRG pin back instead").conflicts(["line", "aux"]))
    .option("--json", "print JSON")
    .action(async (flags: ReadFlags) => {
      const { line, signed, aux, oTrg, json } = flags;
      const names = pinsFrom(flags)[flags.outputs ? "outputs" : "inputs"];
      const lines = line === undefined ? undefined : linesOfFlag(line, names, aux);
      checkSigned(signed, lines);
      await using card = await openDevice(flags);
      const bits = readPort(card, flags);
      const value = lines ? busReader(lines, signed)(bits) : bits;
      const text = oTrg || line !== undefined ? String(value) : hex(value, aux ? 1 : 8);
      print(json ? JSON.stringify({ value }) : text);
    });
}

function readPort(card: Card, { outputs, aux, oTrg }: ReadFlags): number {
  if (oTrg) return Number(card.readTrigger());
  if (aux) return outputs ? card.readAuxOutputs() : card.readAux();
  return outputs ? card.readOutputs() : card.read();
}
