import { invalidArgument } from "../errors";

const DECIMAL = String.raw`(\d+(?:\.\d*)?|\.\d+)(?:[eE]([+-]?\d+))?`;
const QUANTITY = new RegExp(String.raw`^\s*${DECIMAL}\s*([a-zA-Zµμ]*)\s*$`);

/** Splits `1.5e3ms` into its unit, and its value times a power of ten with no rounding on the way. */
function split(text: string): { unit: string; times(exponent: number): number } | undefined {
  const [, digits, power = "0", unit = ""] = QUANTITY.exec(text.replaceAll("_", "")) ?? [];
  if (digits === undefined) return undefined;
  return { unit, times: (exponent) => Number(`${digits}e${Number(power) + exponent}`) };
}

const PREFIXES: ReadonlyMap<string, number> = new Map([
  ["", 0],
  ["k", 3],
  ["m", 6],
  ["g", 9],
]);

/** Hertz from `250k`, `2m` or `2MHz`. As in sigrok-cli a bare `m` is mega; only `mHz` is milli. */
export function parseRate(text: string): number {
  const quantity = split(text);
  const unit = quantity?.unit ?? "";
  const exponent = unit === "mHz" ? -3 : PREFIXES.get(unit.toLowerCase().replace(/hz$/, ""));
  if (quantity === undefined || exponent === undefined) {
    throw invalidArgument(`"${text}" is not a rate.`, "Write it like 1000, 250k, 2m or 2MHz.");
  }
  return quantity.times(exponent);
}

/** A count from `1000`, `10k` or `8m`. */
export function parseCount(text: string): number {
  const quantity = split(text);
  const count = quantity?.times(PREFIXES.get(quantity.unit.toLowerCase()) ?? Number.NaN);
  if (count === undefined || !Number.isSafeInteger(count) || count < 1) {
    throw invalidArgument(`"${text}" is not a whole number of 1 or more.`, "Write it like 1000, 10k or 8m.");
  }
  return count;
}

export function parseCountOrZero(text: string): number {
  return text === "0" ? 0 : parseCount(text);
}

const BINARY_PREFIXES = ["", "k", "m", "g"];

/** Bytes from `4096`, `64k` or `8MiB`. The prefixes are powers of 1,024. */
export function parseBytes(text: string): number {
  const quantity = split(text);
  const power = BINARY_PREFIXES.indexOf(quantity?.unit.toLowerCase().replace(/i?b$/, "") ?? "?");
  const bytes = (quantity?.times(0) ?? 0) * 1024 ** power;
  if (power < 0 || !Number.isSafeInteger(bytes) || bytes < 1) {
    throw invalidArgument(`"${text}" is not a size in bytes.`, "Write it like 4096, 64k or 8MiB.");
  }
  return bytes;
}

/** Each unit as a power of ten and a factor. A bare number is milliseconds, as in sigrok-cli. */
const TIME_UNITS: ReadonlyMap<string, readonly [number, number]> = new Map([
  ["ns", [-6, 1]],
  ["us", [-3, 1]],
  ["µs", [-3, 1]],
  ["μs", [-3, 1]],
  ["", [0, 1]],
  ["ms", [0, 1]],
  ["s", [3, 1]],
  ["min", [3, 60]],
  ["h", [3, 3600]],
]);

/** Tells a time such as `10ms` from a count such as `10m`. */
export function hasTimeUnit(text: string): boolean {
  return /(s|min|h)\s*$/i.test(text);
}

/** Milliseconds from `500ms`, `2s` or `1.5min`. */
export function parseDurationMs(text: string): number {
  const quantity = split(text);
  const [exponent = 0, factor = 0] = TIME_UNITS.get(quantity?.unit.toLowerCase() ?? "?") ?? [];
  const ms = (quantity?.times(exponent) ?? 0) * factor;
  if (!(ms > 0 && Number.isFinite(ms))) {
    throw invalidArgument(`"${text}" is not a length of time.`, "Write it like 500ms, 2s, 10min or 1h.");
  }
  return ms;
}

function rounded(value: number, digits: number): number {
  return Number(value.toPrecision(digits));
}

export function formatRate(hertz: number): string {
  if (hertz >= 1e6) return `${rounded(hertz / 1e6, 10)} MHz`;
  if (hertz >= 1e3) return `${rounded(hertz / 1e3, 10)} kHz`;
  return `${rounded(hertz, 10)} Hz`;
}

export function formatBytes(bytes: number): string {
  if (bytes >= 2 ** 20) return `${rounded(bytes / 2 ** 20, 4)} MiB`;
  if (bytes >= 2 ** 10) return `${rounded(bytes / 2 ** 10, 4)} KiB`;
  return `${bytes} bytes`;
}

export function formatDuration(ms: number): string {
  if (ms >= 1000) return `${rounded(ms / 1000, 4)} s`;
  if (ms >= 1) return `${rounded(ms, 4)} ms`;
  return `${rounded(ms * 1000, 4)} µs`;
}

/** A count with its noun, like `1 sample` or `24,576 samples`. */
export function formatCount(count: number, noun: string): string {
  const grouped = String(count).replace(/\B(?=(\d{3})+$)/g, ",");
  return `${grouped} ${noun}${count === 1 ? "" : "s"}`;
}
