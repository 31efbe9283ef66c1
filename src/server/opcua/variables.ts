/** Which pins lie behind which OPC UA variables. */

import { isUnnamed } from "../../samples/lines";
import type { Names } from "../../samples/names";
import { ALL_BITS, type Masked, type PinChange, type Station } from "../station";

export interface Variable {
  /** The string of its node id, and its browse name. */
  readonly id: string;
  readonly displayName?: string | undefined;
  readonly type: "UInt32" | "Boolean" | "String";
  read(): number | boolean | string;
  /** The change that a written value asks for, with a Boolean as 0 or 1. Only outputs have this. */
  readonly change?: ((value: number) => PinChange) | undefined;
}

export function variablesOf(station: Station): Variable[] {
  const { card, settings } = station;
  const inputs = (): number => station.readInputs();
  const outputs = (): number => card.readOutputs();
  const aux = (): Variable[] => [
    ...lines("AUXIN", 4, () => card.readAux()),
    ...lines(
      "AUXOUT",
      4,
      () => card.readAuxOutputs(),
      (aux) => ({ aux }),
    ),
  ];
  return [
    { id: "Model", type: "String", read: () => card.info.model },
    { id: "Simulated", type: "Boolean", read: () => card.info.simulated },
    { id: "Inputs", type: "UInt32", read: inputs },
    {
      id: "Outputs",
      type: "UInt32",
      read: outputs,
      change: (value) => ({ outputs: { value, mask: ALL_BITS } }),
    },
    ...named(lines("DI", 32, inputs), settings.pins.inputs),
    ...named(
      lines("DO", 32, outputs, (outputs) => ({ outputs })),
      settings.pins.outputs,
    ),
    {
      id: "O_TRG",
      type: "Boolean",
      read: () => card.readTrigger(),
      change: (level) => ({ trigger: level === 1 }),
    },
    ...(station.hasAux ? aux() : []),
  ];
}

/** A line that has a name shows it. Its node id stays as it is. */
function named(variables: readonly Variable[], names: Names): Variable[] {
  return variables.map((variable, bit) => {
    const name = names.nameOf(bit);
    return isUnnamed({ bit, name }) ? variable : { ...variable, displayName: name };
  });
}

/** One Boolean for each line of a port. */
function lines(
  prefix: string,
  count: number,
  readPort: () => number,
  changePort?: (masked: Masked) => PinChange,
): Variable[] {
  return Array.from({ length: count }, (_, bit) => ({
    id: `${prefix}${bit}`,
    type: "Boolean",
    read: () => ((readPort() >>> bit) & 1) === 1,
    change: changePort && ((level) => changePort({ value: level * 2 ** bit, mask: 2 ** bit })),
  }));
}
