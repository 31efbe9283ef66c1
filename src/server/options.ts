import { invalidArgument, type Notice } from "../errors";
import type { Names, Pins } from "../samples/names";
import {
  checkCallback,
  checkChoice,
  checkOptionNames,
  checkWhole,
  checkWord,
  show,
} from "../values/arguments";
import type { Authorize } from "./http/guard";

export interface Limits {
  /** The longest finite capture, and how much of an endless one is kept. */
  readonly samples: number;
  /** The largest pattern that can be uploaded as raw words. */
  readonly patternBytes: number;
  readonly jsonBytes: number;
  /** WebSockets at once. */
  readonly clients: number;
  /** Downloads at once. */
  readonly downloads: number;
  /** Connections at once to each Modbus, OPC UA or SCPI port. */
  readonly connections: number;
}

export interface MountOptions {
  /** Where to mount it, such as `/card`. By default, at the root. */
  readonly prefix?: string | undefined;
  /** Lets requests drive the outputs. */
  readonly allowWrite?: boolean | undefined;
  /** A secret that every request to the API must carry. With it, other machines are let in. */
  readonly token?: string | undefined;
  /** Decides on each request that has passed the other guards. With it, other machines are let in. */
  readonly authorize?: Authorize | undefined;
  /** Host names that are not foreign, besides this machine's own. */
  readonly hosts?: readonly string[] | undefined;
  /** Names the inputs, like `0=CLK,1=MOSI`, on top of the card's own `inputs`. */
  readonly lines?: string | undefined;
  readonly limits?: Partial<Limits> | undefined;
  /** How long a client that wrote the outputs may be silent before they take `safeOutputs`. */
  readonly watchdogMs?: number | undefined;
  /** The word that the 32 outputs take when the watchdog trips, and at shutdown. */
  readonly safeOutputs?: number | undefined;
  /** Told each time that the watchdog acts. */
  readonly onNotice?: ((notice: Notice) => void) | undefined;
}

export interface Settings extends MountOptions {
  readonly prefix: string;
  readonly allowWrite: boolean;
  readonly hosts: readonly string[];
  /** The card's names, with `lines` on top of those of the inputs. */
  readonly pins: Pins;
  readonly limits: Limits;
}

const DEFAULT_LIMITS: Limits = {
  samples: 2 ** 24,
  patternBytes: 2 ** 24,
  jsonBytes: 2 ** 20,
  clients: 32,
  downloads: 4,
  connections: 32,
};

const NAMES = [
  "prefix",
  "allowWrite",
  "token",
  "authorize",
  "hosts",
  "lines",
  "limits",
  "watchdogMs",
  "safeOutputs",
  "onNotice",
];

/** The longest that `setTimeout` can wait: 24 days. */
const MAX_WATCHDOG_MS = 2 ** 31 - 1;

export function settle(options: MountOptions, pins: Pins): Settings {
  checkOptionNames(options, NAMES);
  const { prefix = "", allowWrite = false, token, hosts = [], limits = {} } = options;
  checkChoice("allowWrite", allowWrite, [true, false]);
  checkCallback("authorize", options.authorize);
  checkCallback("onNotice", options.onNotice);
  checkWatchdog(options);
  if (typeof prefix !== "string" || !/^(\/[\w~-][\w.~-]*)*\/?$/.test(prefix)) {
    throw invalidArgument(`prefix cannot be ${show(prefix)}.`, 'Give a plain path, like "/card".');
  }
  if (token !== undefined && !(typeof token === "string" && /^[!-~]+$/.test(token))) {
    throw invalidArgument("That token cannot go in a header.", "Give printable ASCII, with no spaces.");
  }
  if (!Array.isArray(hosts) || !hosts.every((host) => /^([\w.-]+|\[[\da-f:]+\])$/i.test(host))) {
    throw invalidArgument("hosts is not a list of host names.", "Give names with no scheme or port.");
  }
  checkOptionNames(limits, Object.keys(DEFAULT_LIMITS));
  for (const [name, value] of Object.entries(limits)) checkWhole(`limits.${name}`, value, 1);
  return {
    ...options,
    prefix: prefix.replace(/\/$/, ""),
    allowWrite,
    hosts: hosts.map((host) => host.toLowerCase()),
    pins: { ...pins, inputs: nameLines(options.lines, pins.inputs) },
    limits: { ...DEFAULT_LIMITS, ...limits },
  };
}

function checkWatchdog({ watchdogMs, safeOutputs, allowWrite }: MountOptions): void {
  if (watchdogMs === undefined && safeOutputs === undefined) return;
  if (watchdogMs === undefined || safeOutputs === undefined) {
    throw invalidArgument(
      "The watchdog needs both a time and a safe word.",
      "Give --watchdog (watchdogMs) and --safe-outputs (safeOutputs).",
    );
  }
  checkWhole("The watchdog's time in milliseconds", watchdogMs, 1, MAX_WATCHDOG_MS);
  checkWord("safeOutputs", safeOutputs);
  if (!allowWrite) {
    throw invalidArgument(
      "The watchdog drives the outputs, and this server is read-only.",
      "Add --allow-write (allowWrite), or leave the watchdog out.",
    );
  }
}

/** The names that text such as `0=CLK,8-15=DATA` gives, on top of the card's own. */
export function nameLines(lines: unknown, own: Names): Names {
  if (lines === undefined) return own;
  if (typeof lines === "string") return own.select(lines).names;
  throw invalidArgument(`lines cannot be ${show(lines)}.`, 'Give text like "0=CLK,1=MOSI".');
}
