import { invalidArgument, UsageError } from "../errors";
import { parseRate } from "../values/units";
import { type Fault, parseFault } from "./fault";
import { openWordFile, type SourceSetup } from "./source";

/** All that a simulated card is built from, as plain data. */
export interface CardSetup {
  readonly model: "pci" | "cpci";
  readonly source: SourceSetup;
  /** `source` is an outside device that sends the source's words; `none` leaves the pins to the program. */
  readonly wiring: "source" | "loopback" | "none";
  /** The outside device's pace, in words a second. */
  readonly externalRate: number;
  readonly fault: Fault | undefined;
}

/** Faster than any host's memory, so that only the driver limits a handshake. */
const MAX_EXTERNAL_RATE = 1e10;

const KEYS = ["model", "source", "wiring", "external", "fault"] as const;

export type SimulatorSettings = Partial<Record<(typeof KEYS)[number], string>>;

export function isSimulatorName(name: string): boolean {
  return name === "sim" || name.startsWith("sim:");
}

/** Splits `sim[:key=value]...`. A colon with no `key=` after it belongs to the value, as in a file's name. */
export function splitSimulatorName(name: string): SimulatorSettings {
  const settings: SimulatorSettings = {};
  const rest = name.slice("sim:".length);
  for (const pair of rest === "" ? [] : rest.split(/:(?=\w+=)/)) {
    const [, given, value] = /^(\w+)=(.+)$/s.exec(pair) ?? [];
    const key = KEYS.find((known) => known === given);
    if (key === undefined || key in settings) {
      throw new UsageError(
        "UNKNOWN_DEVICE",
        `The simulator cannot take "${pair}".`,
        `Write sim:key=value:key=value, with each of ${KEYS.join(", ")} at most once.`,
      );
    }
    settings[key] = value;
  }
  return settings;
}

/** Checks the settings. The source is left to the caller, who may have a file to open. */
export function checkSettings(settings: SimulatorSettings): Omit<CardSetup, "source"> {
  const wiring = oneOf("wiring", settings.wiring, ["source", "loopback", "none"]);
  if (settings.source !== undefined && wiring !== "source") {
    throw invalidArgument(`With wiring=${wiring} no source reaches the inputs.`, "Leave out one of the two.");
  }
  return {
    model: oneOf("model", settings.model, ["pci", "cpci"]),
    wiring,
    externalRate: parseExternalRate(settings.external ?? "3m"),
    fault: settings.fault === undefined ? undefined : parseFault(settings.fault),
  };
}

/** The set-up for a name whose source, if it is a file, holds raw words. */
export function parseSimulatorName(name: string): CardSetup {
  const settings = splitSimulatorName(name);
  const checked = checkSettings(settings);
  const { source = "counter" } = settings;
  return { ...checked, source: source === "counter" || source === "demo" ? source : openWordFile(source) };
}

function parseExternalRate(text: string): number {
  const rate = text === "max" ? MAX_EXTERNAL_RATE : parseRate(text);
  if (rate > 0 && rate <= MAX_EXTERNAL_RATE) return rate;
  throw invalidArgument(`The outside device cannot run at ${text}.`, "Give a rate like 3m, or max.");
}

/** The first choice is the default. */
function oneOf<const Choice extends string>(
  key: string,
  value: string | undefined,
  choices: Choice[],
): Choice {
  const choice = choices.find((known) => value === undefined || known === value);
  if (choice !== undefined) return choice;
  throw invalidArgument(`The simulator has no ${key}=${value}.`, `Choose from ${choices.join(", ")}.`);
}
