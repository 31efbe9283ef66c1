/** A number as `0x` and a fixed count of hex digits: a whole word, unless told otherwise. */
export function hex(value: number, digits = 8): string {
  return `0x${value.toString(16).padStart(digits, "0")}`;
}
