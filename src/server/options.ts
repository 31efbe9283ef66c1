import { checkRate } from "../device/pacer";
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
  /** After a trip, refuses writes until a client clears the trip. */
  readonly watchdogLatch?: boolean | undefined;
  /** The word that the 32 outputs take when the watchdog trips, after a reset of the card, and at shutdown. */
  readonly safeOutputs?: number | undefined;
  /** The word that the 32 outputs take once the server is up. */
  readonly startOutputs?: number | undefined;
  /** Samples the inputs without end at this rate, and counts their edges. No client can then start a capture. */
  readonly scanRate?: number | undefined;
  /** Told each time that the outputs take the safe word, or cannot. */
  readonly onNotice?: ((notice: Notice) => void) | undefined;
  /** Told of connections, refusals and faults of the card, at a bounded rate. */
  readonly onLog?: ((notice: Notice) => void) | undefined;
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
  "watchdogLatch",
  "safeOutputs",
  "startOutputs",
  "scanRate",
  "onNotice",
  "onLog",
];

/** The longest that `setTimeout` can wait: 24 days. */
const MAX_WATCHDOG_MS = 2 ** 31 - 1;

/** Inputs are stale after a second, so a scan must be well above 1 Hz. */
const MIN_SCAN_RATE = 10;

export function settle(options: MountOptions, pins: Pins): Settings {
  checkOptionNames(options, NAMES);
  const { prefix = "", allowWrite = false, token, hosts = [], limits = {} } = options;
  checkChoice("allowWrite", allowWrite, [true, false]);
  checkCallback("authorize", options.authorize);
  checkCallback("onNotice", options.onNotice);
  checkCallback("onLog", options.onLog);
  checkWatchdog(options);
  checkOutputWords(options);
  checkScanRate(options);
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

function checkWatchdog({ watchdogMs, watchdogLatch, safeOutputs }: MountOptions): void {
  checkChoice("watchdogLatch", watchdogLatch, [true, false]);
  if (watchdogMs === undefined) {
    if (!watchdogLatch) return;
    throw invalidArgument(
      "There is no watchdog to latch.",
      "Add --watchdog (watchdogMs), or leave the latch out.",
    );
  }
  checkWhole("The watchdog's time in milliseconds", watchdogMs, 1, MAX_WATCHDOG_MS);
  if (safeOutputs !== undefined) return;
  throw invalidArgument("The watchdog needs a safe word.", "Add --safe-outputs (safeOutputs).");
}

function checkOutputWords({ safeOutputs, startOutputs, allowWrite }: MountOptions): void {
  for (const [name, word] of Object.entries({ safeOutputs, startOutputs })) {
    if (word === undefined) continue;
    checkWord(name, word);
    if (allowWrite) continue;
    throw invalidArgument(
      "A safe word or a start word drives the outputs, and this server is read-only.",
      "Add --allow-write (allowWrite), or leave the word out.",
    );
  }
}

function checkScanRate({ scanRate }: MountOptions): void {
  if (scanRate === undefined || checkRate(scanRate) >= MIN_SCAN_RATE) return;
  throw invalidArgument(
    `A scan at ${scanRate} Hz is too slow to keep the inputs fresh.`,
    `Give --scan (scanRate) ${MIN_SCAN_RATE} Hz or more.`,
  );
}

/** The names that text such as `0=CLK,8-15=DATA` gives, on top of the card's own. */
export function nameLines(lines: unknown, own: Names): Names {
  if (lines === undefined) return own;
  if (typeof lines === "string") return own.select(lines).names;
  throw invalidArgument(`lines cannot be ${show(lines)}.`, 'Give text like "0=CLK,1=MOSI".');
}
