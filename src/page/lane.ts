/** One row of the waveform: a single line, a bus, or a decoder. */
import { busReader } from "../samples/bus";
import { type Decoder, isDecoder } from "./decoder";
import { digitsOf } from "./quantities";

export type Radix = 2 | 10 | 16;

/** How a bus is shown. */
export interface BusStyle {
  radix: Radix;
  /** The bus carries two's complement. */
  signed?: boolean;
  curve?: boolean;
}

/** A bus has a `radix`, a decoder's lane has a `decoder`, and a single line has neither. */
export interface Lane extends Partial<BusStyle> {
  /** The least significant first. */
  readonly lines: readonly number[];
  readonly decoder?: Decoder;
  /** The name that the user gave. A line that has none is called what the server calls it. */
  name?: string;
  hidden?: boolean;
}

export const BUS_STYLES = {
  Hex: { radix: 16, signed: false, curve: false },
  Decimal: { radix: 10, signed: false, curve: false },
  Signed: { radix: 10, signed: true, curve: false },
  Binary: { radix: 2, signed: false, curve: false },
  Curve: { radix: 10, signed: false, curve: true },
  "Signed curve": { radix: 10, signed: true, curve: true },
} as const satisfies Record<string, BusStyle>;
export type StyleName = keyof typeof BUS_STYLES;

export const ALL_LINES: readonly number[] = Array.from({ length: 32 }, (_, line) => line);

/** A curve is as tall as this many other lanes. */
const CURVE_ROWS = 4;

export function isLine({ radix, decoder }: Lane): boolean {
  return !radix && !decoder;
}

export function rowsOf({ curve }: Lane): number {
  return curve ? CURVE_ROWS : 1;
}

export function styleOf({ radix, signed = false, curve = false }: Lane): string | undefined {
  const styles = Object.entries(BUS_STYLES);
  return styles.find(([, it]) => it.radix === radix && it.signed === signed && it.curve === curve)?.[0];
}

/** Gives a function that takes the lane's value out of a word. */
export function readerOf({ lines, signed = false }: Lane): (word: number) => number {
  return busReader(lines, signed);
}

/** The value of a bus, in the lane's base and with no prefix. */
export function digitsIn({ lines, radix = 16 }: Lane, value: number): string {
  return digitsOf(value, lines.length, radix);
}

/** The bus of all 32 lines. */
export function wordLane(): Lane {
  return { name: "Bus", lines: ALL_LINES, radix: 16 };
}

/** Puts a bus where its first lane is, and hides its lanes. */
export function group(lanes: Lane[], bus: Lane): void {
  const members = membersOf(bus, lanes);
  if (members.length < bus.lines.length) throw new Error("The pattern does not have all of those lines.");
  lanes.splice(lanes.indexOf(members[0] as Lane), 0, bus);
  for (const lane of members) lane.hidden = true;
}

export function ungroup(lanes: Lane[], bus: Lane): void {
  lanes.splice(lanes.indexOf(bus), 1);
  for (const lane of membersOf(bus, lanes)) lane.hidden = false;
}

/** Puts a decoder above the first of its lines. It is left out if the lanes lack any of them. */
export function attach(lanes: Lane[], decoder: Lane): void {
  const members = membersOf(decoder, lanes);
  if (members.length === decoder.lines.length) lanes.splice(lanes.indexOf(members[0] as Lane), 0, decoder);
}

/** Whether saved lanes can be used: each is well formed, and each line has one lane of its own. */
export function areSound(saved: unknown): saved is Lane[] {
  if (!Array.isArray(saved) || !saved.every(isWellFormed)) return false;
  const lines = saved.filter(isLine).map(({ lines }: Lane) => lines[0]);
  return lines.length === ALL_LINES.length && new Set(lines).size === lines.length;
}

function isWellFormed(lane: Lane | null): boolean {
  if (!Array.isArray(lane?.lines) || typeof (lane.name ?? "") !== "string") return false;
  const { lines, radix, decoder } = lane;
  const areLines = new Set(lines).size === lines.length && lines.every((line) => ALL_LINES.includes(line));
  if (!areLines || lines.length === 0) return false;
  if (decoder !== undefined) return isDecoder(decoder);
  return radix === undefined ? lines.length === 1 : styleOf(lane) !== undefined;
}

function membersOf(owner: Lane, lanes: readonly Lane[]): Lane[] {
  return lanes.filter((lane) => isLine(lane) && owner.lines.includes(lane.lines[0] as number));
}
