import { isRate } from "../problems";

const EXPONENTS: Readonly<Record<string, number>> = { "": 0, k: 3, m: 6, g: 9 };
const RATE = /^(\d+(?:[.,]\d+)?)(?:e([-+]?\d+))?\s*([kmg]?)(?:hz|sa?\/s|sps)?$/i;

/**
 * Parses a rate as files state it: `1000`, `1MHz`, `2.4 MHz`.
 * `2 mHz` is 2 MHz, as it is to sigrok, whose rates are whole numbers.
 */
export function parseRate(text: string): number | undefined {
  const [, digits, exponent = "0", prefix = ""] = RATE.exec(text.trim()) ?? [];
  const rate = Number(
    `${digits?.replace(",", ".")}e${Number(exponent) + (EXPONENTS[prefix.toLowerCase()] ?? 0)}`,
  );
  return isRate(rate) ? rate : undefined;
}

/** Finds the rate in the headings and comments that sigrok, the vendor's programs and people write. */
export function findRate(text: string): number | undefined {
  const label = /(?:sampl(?:e|ing)[ _]?rate(?: ?[([](\w*(?:Hz|Sa?\/s|SPS))[)\]])?["\t :=,;]+|channels at )/
    .source;
  const number = /(\d+(?:[ _']\d{3}(?!\d))*(?:[.,]\d+)*(?:e[-+]?\d+)?)/.source;
  const unit = /(?: ?([kmg](?=(?:ilo|ega|iga)? ?(?:hz|hertz|sa?\/s|sps|sample)|\b)|hz))?/.source;
  const [, labelUnit, digits, ownUnit] = new RegExp(label + number + unit, "i").exec(text) ?? [];
  // 1,000 may be one or a thousand. A wrong rate is worse than none.
  if (digits === undefined || /,\d{3}$/.test(digits)) return undefined;
  return parseRate(digits.replace(/[ _']/g, "") + (ownUnit ?? labelUnit ?? ""));
}
