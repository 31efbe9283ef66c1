/** The cells of a time column: `0.5`, `5e-7`, `10 ms`, `1700000000.000002` or `2020-01-01T00:00:00.000002Z`. */

export const PER_SECOND: Readonly<Record<string, number>> = {
  h: 1 / 3600,
  min: 1 / 60,
  s: 1,
  ms: 1e3,
  us: 1e6,
  ns: 1e9,
  ps: 1e12,
};

const DECIMAL = /^[-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:e[-+]?\d+)?$/i;
const PLAIN_DECIMAL = /^(\d+)(?:[.,](\d*))?$/;
const CLOCK_TIME = /^(?:(\d{4}-\d\d-\d\d)[T ])?(\d\d?:\d\d:\d\d)(?:[.,](\d+))? ?(Z|[-+]\d\d:?\d\d)?$/i;
/** From here on, a double has too few digits left for the fraction of a time. */
const ABSOLUTE_FROM = 100_000n;

export function isTime(cell: string): boolean {
  return DECIMAL.test(cell) || unitOfTime(cell) !== undefined;
}

/** The unit that a cell carries itself, as `10 ms` and a time of day do. */
export function unitOfTime(cell: string): string | undefined {
  if (CLOCK_TIME.test(cell)) return "s";
  const [, number = "", unit = ""] = /^(\S+?) ?([muμnp]?s)$/i.exec(cell) ?? [];
  return DECIMAL.test(number) ? unit.toLowerCase().replace("μ", "u") : undefined;
}

/** The whole units to take off every time of a column that begins with this cell. It is 0 unless times are absolute. */
export function originOf(firstCell: string): bigint {
  const whole = splitTime(firstCell)?.whole ?? 0n;
  return whole >= ABSOLUTE_FROM ? whole : 0n;
}

/** A time since `origin` in the column's unit, of which `perSecond` make a second; or NaN. */
export function parseTime(cell: string, perSecond: number | undefined, origin = 0n): number {
  const parts = origin === 0n && !cell.includes(":") ? undefined : splitTime(cell);
  if (parts) {
    const whole = parts.whole - origin;
    return whole < 0n ? Number(whole) + Number(`0.${parts.fraction}`) : Number(`${whole}.${parts.fraction}`);
  }
  const number = Number.parseFloat(cell.replace(",", "."));
  if (DECIMAL.test(cell)) return number - Number(origin);
  const unit = CLOCK_TIME.test(cell) ? undefined : unitOfTime(cell);
  if (unit === undefined || perSecond === undefined) return Number.NaN;
  return (number * perSecond) / (PER_SECOND[unit] as number) - Number(origin);
}

/** The whole part and the digits of the fraction. A date and time counts seconds from 1970. */
function splitTime(cell: string): { whole: bigint; fraction: string } | undefined {
  const plain = PLAIN_DECIMAL.exec(cell);
  if (plain) return { whole: BigInt(plain[1] as string), fraction: plain[2] ?? "" };
  const [, date = "1970-01-01", clock = "", fraction = "", zone = "Z"] = CLOCK_TIME.exec(cell) ?? [];
  const ms = Date.parse(`${date}T${clock.padStart(8, "0")}${zone.toUpperCase()}`);
  return clock === "" || Number.isNaN(ms) ? undefined : { whole: BigInt(ms / 1000), fraction };
}
