/** Removes the error of floating point from a count that is meant to be whole: 50e-6 × 1e5 is 5.000000000000001. */
export function snapToWhole(count: number): number {
  const whole = Math.round(count);
  return Math.abs(count - whole) <= whole * 4 * Number.EPSILON ? whole : count;
}
