/** Which pins and facts lie at which Modbus addresses. */
import type { Condition, Masked, PinChange, Station } from "../station";
import { ModbusException } from "./exceptions";

/** `count` addresses, from `first`. */
export interface Range {
  readonly first: number;
  readonly count: number;
}

/** Coils and discrete inputs 0 to 31 are the 32 lines. The four AUX lines follow, and then two more coils. */
const LINES: Range = { first: 0, count: 32 };
const AUX: Range = { first: 32, count: 4 };
const O_TRG: Range = { first: 36, count: 1 };
const TRIPPED: Range = { first: 37, count: 1 };
/** Register 0 holds lines 0 to 15, and register 1 holds lines 16 to 31. Input registers go on with these. */
const WORD: Range = { first: 0, count: 2 };
const STATE: Range = { first: 2, count: 2 };
const COUNTS: Range = { first: 100, count: 64 };
/** Holding register 1000 + n reads input register n, for masters that have only function 3. */
const MIRROR_AT = 1000;

/** The bits of input register 2, from bit 0. */
const STATE_BITS: readonly Condition[] = ["tripped", "capturing", "playing", "fault", "scanLost"];

/** The levels of a range of discrete inputs. The first address is bit 0. */
export function readDiscreteInputs(station: Station, range: Range): bigint {
  checkAddress(endOf(range) <= endOf(AUX));
  return (
    gather(range, LINES, () => station.readInputs()) |
    gather(range, AUX, () => (station.hasAux ? station.card.readAux() : 0))
  );
}

/** Masters merge nearby addresses into one request, so the AUX lines of a card that has none read as 0. */
export function readCoils(station: Station, range: Range): bigint {
  const { card } = station;
  checkAddress(endOf(range) <= endOf(TRIPPED));
  return (
    gather(range, LINES, () => card.readOutputs()) |
    gather(range, AUX, () => (station.hasAux ? card.readAuxOutputs() : 0)) |
    gather(range, O_TRG, () => Number(card.readTrigger())) |
    gather(range, TRIPPED, () => Number(station.conditions.tripped))
  );
}

/** The change that gives a range of coils these levels. The first address is bit 0 of `levels`. */
export function coilChange(station: Station, range: Range, levels: bigint): PinChange {
  checkAddress(endOf(range) <= endOf(TRIPPED));
  const share = (port: Range): Masked | undefined => {
    if (!overlaps(range, port)) return undefined;
    return { value: Number(realign(levels, range, port)), mask: Number(realign(ones(range), range, port)) };
  };
  const [aux, trigger, tripped] = [share(AUX), share(O_TRG), share(TRIPPED)];
  checkAddress(station.hasAux || !aux?.value);
  if (tripped?.value) throw new ModbusException("value");
  return {
    outputs: share(LINES),
    aux: station.hasAux ? aux : undefined,
    trigger: trigger && trigger.value === 1,
    clearTrip: tripped !== undefined,
  };
}

/** Checks the addresses of some registers at once, and gives a function that reads their values. */
export type RegisterTable = (station: Station, range: Range) => () => number[];

export const inputRegisters: RegisterTable = (station, range) => {
  if (station.scan && range.first >= COUNTS.first) {
    checkAddress(endOf(range) <= endOf(COUNTS));
    return () => pick(range, COUNTS, () => [...station.readCounts()].flatMap(halvesOf));
  }
  checkAddress(endOf(range) <= endOf(STATE));
  return () => [
    ...pick(range, WORD, () => halvesOf(station.readInputs())),
    ...pick(range, STATE, () => stateRegisters(station)),
  ];
};

export const holdingRegisters: RegisterTable = (station, range) => {
  if (range.first >= MIRROR_AT) return inputRegisters(station, { ...range, first: range.first - MIRROR_AT });
  checkAddress(endOf(range) <= endOf(WORD));
  return () => pick(range, WORD, () => halvesOf(station.card.readOutputs()));
};

/** The change that writes holding registers from `first`. Only the bits in `mask` of each register change. */
export function registerChange(first: number, values: readonly number[], mask = 0xffff): PinChange {
  checkAddress(first + values.length <= endOf(WORD));
  const join = (halves: readonly number[]): number =>
    halves.reduce((word, half, index) => word + half * 0x1_0000 ** (first + index), 0);
  return { outputs: { value: join(values), mask: join(values.map(() => mask)) } };
}

function stateRegisters({ conditions, occurrences }: Station): number[] {
  const state = STATE_BITS.reduce((bits, name, bit) => bits | (Number(conditions[name]) << bit), 0);
  return [state, occurrences.tripped & 0xffff];
}

function halvesOf(word: number): number[] {
  return [word & 0xffff, word >>> 16];
}

function checkAddress(isValid: boolean): void {
  if (!isValid) throw new ModbusException("address");
}

/** A block's share of a range of registers. The block is read once, and only if the range includes some of it. */
function pick(range: Range, block: Range, read: () => number[]): number[] {
  if (!overlaps(range, block)) return [];
  return read().slice(Math.max(0, range.first - block.first), endOf(range) - block.first);
}

/** A port's share of the levels of a range. The port is read once, and only if the range includes some of it. */
function gather(range: Range, port: Range, read: () => number): bigint {
  return overlaps(range, port) ? realign(BigInt(read()), port, range) : 0n;
}

/** Takes levels whose bit 0 is the first address of `from`, and gives those in `to`, with its first address as bit 0. */
function realign(levels: bigint, from: Range, to: Range): bigint {
  return ((levels << BigInt(from.first)) >> BigInt(to.first)) & ones(to);
}

function ones({ count }: Range): bigint {
  return (1n << BigInt(count)) - 1n;
}

function overlaps(a: Range, b: Range): boolean {
  return a.first < endOf(b) && b.first < endOf(a);
}

function endOf({ first, count }: Range): number {
  return first + count;
}
