/** Which pins and facts lie behind which OPC UA variables. */

import { isUnnamed } from "../../samples/lines";
import type { Names } from "../../samples/names";
import { latestInputs, type Reading } from "../inputs";
import { ALL_BITS, type Masked, type PinChange, type Station } from "../station";

/** A value. One that the card did not give just now also says when it was taken. */
export type Observation = { readonly value: number | boolean | string } & Partial<Omit<Reading, "value">>;

export interface Variable {
  /** The string of its node id, and its browse name. */
  readonly id: string;
  readonly displayName?: string | undefined;
  readonly type: "UInt32" | "Boolean" | "String";
  read(): Observation;
  /** The change that a written value asks for, with a Boolean as 0 or 1. It is undefined for a value out of range. */
  readonly change?: ((value: number) => PinChange | undefined) | undefined;
}

export function variablesOf(station: Station): Variable[] {
  const { card, settings } = station;
  const inputs = (): Reading => latestInputs(card);
  const outputs = (): Observation => ({ value: card.readOutputs() });
  const aux = (): Variable[] => [
    ...lines("AUXIN", 4, () => ({ value: card.readAux() })),
    ...lines(
      "AUXOUT",
      4,
      () => ({ value: card.readAuxOutputs() }),
      (aux) => ({ aux }),
    ),
  ];
  return [
    { id: "Model", type: "String", read: () => ({ value: card.info.model }) },
    { id: "Simulated", type: "Boolean", read: () => ({ value: card.info.simulated }) },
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
      read: () => ({ value: card.readTrigger() }),
      change: (level) => ({ trigger: level === 1 }),
    },
    ...(station.hasAux ? aux() : []),
    ...stateVariables(station),
    ...(station.scan ? counters(station) : []),
  ];
}

function stateVariables(station: Station): Variable[] {
  return [
    {
      id: "WatchdogTripped",
      type: "Boolean",
      read: () => ({ value: station.conditions.tripped }),
      change: (level) => (level === 0 ? { clearTrip: true } : undefined),
    },
    { id: "WatchdogTrips", type: "UInt32", read: () => ({ value: station.occurrences.tripped }) },
    { id: "Capturing", type: "Boolean", read: () => ({ value: station.conditions.capturing }) },
    { id: "Playing", type: "Boolean", read: () => ({ value: station.conditions.playing }) },
    { id: "ScanLosses", type: "UInt32", read: () => ({ value: station.occurrences.scanLost }) },
  ];
}

function counters(station: Station): Variable[] {
  return Array.from({ length: 32 }, (_, line) => ({
    id: `Count${line}`,
    type: "UInt32",
    read: () => ({ value: station.readCounts()[line] as number }),
  }));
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
  readPort: () => Observation,
  changePort?: (masked: Masked) => PinChange,
): Variable[] {
  return Array.from({ length: count }, (_, bit) => ({
    id: `${prefix}${bit}`,
    type: "Boolean",
    read: () => {
      const port = readPort();
      return { ...port, value: ((Number(port.value) >>> bit) & 1) === 1 };
    },
    change: changePort && ((level) => changePort({ value: level * 2 ** bit, mask: 2 ** bit })),
  }));
}
