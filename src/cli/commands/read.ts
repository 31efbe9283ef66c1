import { type Command, Option } from "commander";
import { hex } from "../../hex";
import type { Card } from "../../index";
import { type DeviceFlags, openDevice, withDevice } from "../device";
import { checkAuxLine, parseLineNumber, valued } from "../flags";

interface ReadFlags extends DeviceFlags {
  readonly line?: number;
  readonly outputs?: boolean;
  readonly aux?: boolean;
  readonly oTrg?: boolean;
  readonly json?: boolean;
}

export function define(command: Command): void {
  withDevice(command)
    .description("print the 32 inputs")
    .option("--line <number>", "print one line, as 0 or 1", valued(parseLineNumber))
    .option("--outputs", "read the outputs back instead")
    .option("--aux", "read the cPCI-7200's four AUX lines instead")
    .addOption(new Option("--o-trg", "read the O_TRG pin back instead").conflicts(["line", "aux"]))
    .option("--json", "print JSON")
    .action(async (flags: ReadFlags) => {
      const { line, aux, oTrg, json } = flags;
      if (aux) checkAuxLine(line);
      await using card = await openDevice(flags);
      const bits = readPort(card, flags);
      const value = line === undefined ? bits : (bits >>> line) & 1;
      const text = oTrg || line !== undefined ? String(value) : hex(value, aux ? 1 : 8);
      console.log(json ? JSON.stringify({ value }) : text);
    });
}

function readPort(card: Card, { outputs, aux, oTrg }: ReadFlags): number {
  if (oTrg) return Number(card.readTrigger());
  if (aux) return outputs ? card.readAuxOutputs() : card.readAux();
  return outputs ? card.readOutputs() : card.read();
}
