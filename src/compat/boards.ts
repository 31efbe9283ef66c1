/** Manual §5.3 and §5.4: up to four cards, of which one is current. */

import { type ErrorCode, invalidArgument, Pci7200Error } from "../errors";
import type { Card, OpenOptions, Playback } from "../index";
import { defaultDevice, listCards, openCardSync } from "../open/open-card";
import type { Simulator } from "../sim";
import { checkOptionNames } from "../values/arguments";
import { call, checkRange, type Ref, Refusal, refuse } from "./calling";
import {
  CARD_1,
  CARD_4,
  ERR_BoardNoInit,
  ERR_InvalidBoardNumber,
  ERR_PCIBiosNotExist,
  ERR_PCICardNotExist,
  ERR_PCIIrqNotExist,
} from "./constants";
import type { Reception } from "./reception";

export interface CompatOptions extends OpenOptions {
  /** What CARD_1, CARD_2 ... mean. By default, the card that PCI7200_DEVICE names, or else this machine's cards in order of address. */
  readonly devices?: readonly (string | Simulator)[] | undefined;
  /** The size of the driver's own input buffer, which lies behind the program's. */
  readonly bufferBytes?: number | undefined;
}

/** All that the old library remembers of a card between calls. */
export interface Board {
  readonly card: Card;
  readonly bufferBytes: number | undefined;
  readonly pacers: { input?: Pacer; output?: Pacer };
  /** Counter 2's divisor. There is one, as on the card. */
  prescaler?: number;
  doubleBuffered?: boolean;
  input?: Reception;
  output?: { readonly playback: Playback; readonly paced: boolean; failureThrown?: boolean };
}

export interface Pacer {
  readonly divisor: number;
  readonly cascaded: boolean;
}

const OPEN_CODES: Partial<Record<ErrorCode, number>> = {
  NO_CARD: ERR_PCICardNotExist,
  UNKNOWN_DEVICE: ERR_PCICardNotExist,
  CARD_GONE: ERR_PCICardNotExist,
  IRQ_UNAVAILABLE: ERR_PCIIrqNotExist,
};

const boards = new Map<number, Board>();
let current: Board | undefined;
let settings: CompatOptions = {};

/** Says which devices the card numbers mean, and how to open them. It closes any that are open. */
export function configure(options: CompatOptions): void {
  checkOptionNames(options, ["devices", "irq", "model", "bufferBytes"]);
  if (options.devices !== undefined && !Array.isArray(options.devices)) {
    throw invalidArgument("devices must be an array.", 'Write it like ["sim"] or ["0000:05:01.0"].');
  }
  closeCards();
  settings = options;
}

/** Stops and closes every card. The old library has no such call; the end of the process does the same. */
export function closeCards(): void {
  for (const { card } of boards.values()) card.close();
  boards.clear();
  current = undefined;
}

export function currentBoard(): Board {
  return current ?? refuse(ERR_BoardNoInit, "No card is initialised.", "Call _7200_Initial first.");
}

/** Opens a card, or stops one that is open, and makes it current. VFIO hides ports and IRQs, so both are 0. */
export function _7200_Initial(card_number: number, base_address: Ref, irq_no: Ref): number {
  return call([base_address, irq_no], () => {
    checkRange(ERR_InvalidBoardNumber, "card_number", card_number, CARD_1, CARD_4);
    const earlier = boards.get(card_number);
    earlier?.input?.abandon();
    earlier?.output?.playback.stop();
    current = { card: earlier?.card ?? open(card_number), bufferBytes: settings.bufferBytes, pacers: {} };
    boards.set(card_number, current);
    base_address.value = 0;
    irq_no.value = 0;
  });
}

/** Chooses the card that the other functions act on. */
export function _7200_Switch_Card_No(card_number: number): number {
  return call([], () => {
    checkRange(ERR_InvalidBoardNumber, "card_number", card_number, CARD_1, CARD_4);
    current =
      boards.get(card_number) ??
      refuse(
        ERR_BoardNoInit,
        `CARD_${card_number + 1} is not initialised.`,
        "Call _7200_Initial for it first.",
      );
  });
}

function open(index: number): Card {
  const { devices = defaultDevices(), irq, model } = settings;
  const device =
    devices[index] ??
    refuse(
      ERR_PCICardNotExist,
      `There is no CARD_${index + 1}.`,
      'pci7200 list shows the cards. For the simulator, first call configure({ devices: ["sim"] }).',
    );
  try {
    return openCardSync(device, { irq, model });
  } catch (error) {
    if (!(error instanceof Pci7200Error) || error.code === "INVALID_ARGUMENT") throw error;
    throw new Refusal(OPEN_CODES[error.code as ErrorCode] ?? ERR_PCIBiosNotExist, error);
  }
}

function defaultDevices(): string[] {
  const named = defaultDevice();
  return named === undefined ? listCards().map(({ address }) => address) : [named];
}
