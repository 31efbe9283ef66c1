const PREFIXES = ["n", "µ", "m", "", "k", "M", "G"];
const NO_PREFIX = 3;

/** A quantity with its SI prefix, like `12.5 µs`. Seconds get no prefix above one. */
export function si(value: number, unit: string, digits = 4): string {
  const wanted = value === 0 ? 0 : Math.floor(Math.log10(Math.abs(value)) / 3 + 1e-9);
  const power = Math.max(-NO_PREFIX, Math.min(wanted, unit === "s" ? 0 : NO_PREFIX));
  return `${Number((value / 1000 ** power).toPrecision(digits))} ${PREFIXES[power + NO_PREFIX]}${unit}`;
}

export function grouped(count: number): string {
  return count.toLocaleString("en");
}

/** A count with its noun, as in "1 sample" and "2,000 samples". */
export function counted(count: number, noun: string): string {
  return `${grouped(count)} ${noun}${Math.abs(count) === 1 ? "" : "s"}`;
}

/** A number of samples as time, where there is a rate. */
export function duration(samples: number, rate: number | null, digits?: number): string {
  return rate === null ? counted(samples, "sample") : si(samples / rate, "s", digits);
}

/** The time of a sample, given its distance from time zero. It has enough digits to tell neighbours apart. */
export function timeAt(samples: number, rate: number | null): string {
  return duration(samples, rate, Math.max(4, String(Math.abs(samples)).length + 2));
}

export function percent(share: number): string {
  return `${Number((share * 100).toPrecision(4))}%`;
}

/** The digits of a bus's value. Hex and binary are padded to the width of the bus. */
export function digitsOf(value: number, bits: number, radix: number): string {
  const width = radix === 10 ? 1 : Math.ceil(bits / Math.log2(radix));
  return value.toString(radix).toUpperCase().padStart(width, "0");
}

export function hex(word: number): string {
  return digitsOf(word, 32, 16);
}
