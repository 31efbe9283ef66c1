const MAX_SCALE = 1e18;
const MAX_DIGITS = 17;
const OPENING_TIMES = 2000;
/** With fewer significant digits than this, the times were typed rather than rounded by a format such as %g. */
const MIN_PRINTED_DIGITS = 5;

/** One pass over the times of a file, which gathers what is needed to find their sample period. */
export class TimeSurvey {
  count = 0;
  first = 0;
  last = 0;
  /** The first times, for trying out periods before another pass checks one. */
  readonly opening: number[] = [];
  /** A period that the caller or the file's comments give, to be held against the times. */
  readonly proposed: number | undefined;
  /** The farthest that a time lies from the grid of the proposed period. */
  worstMiss = 0;
  /** Steps are counted in ticks of the finest decimal place so far: 1 / scale. */
  #scale = 1;
  #firstStep = 0;
  #lastStep = 0;
  /** The greatest common divisor of the steps between those two. */
  #innerStep = 0;
  #shortestStep = Number.POSITIVE_INFINITY;
  #longestStep = 0;
  #significantDigits = 0;

  constructor(proposed?: number) {
    this.proposed = proposed;
  }

  add(times: Float64Array): void {
    if (times.length === 0) return;
    if (this.count === 0) this.first = times[0] as number;
    this.opening.push(...times.subarray(0, OPENING_TIMES - this.opening.length));
    this.#countDigits(times);
    this.#addSteps(times);
    if (this.proposed !== undefined) this.#holdAgainst(this.proposed, times);
    this.count += times.length;
    this.last = times[times.length - 1] as number;
  }

  get hasFractions(): boolean {
    return this.#scale > 1;
  }

  /** The finest decimal place of any time. */
  get tick(): number {
    return 1 / this.#scale;
  }

  /** The last decimal place of the largest time. Six significant digits give 0.0999667, but only 0.100033. */
  get resolution(): number {
    const largest = Math.max(Math.abs(this.first), Math.abs(this.last));
    const digits = this.#significantDigits;
    const lastPlace = digits < MIN_PRINTED_DIGITS ? 0 : 10 ** (Math.floor(Math.log10(largest)) + 1 - digits);
    return Math.max(this.tick, lastPlace, this.hasFractions ? largest * 8 * Number.EPSILON : 0);
  }

  get shortestStep(): number {
    return this.#shortestStep / this.#scale;
  }

  /** The longest step less the shortest. */
  get spread(): number {
    return this.count < 2 ? 0 : (this.#longestStep - this.#shortestStep) / this.#scale;
  }

  /** Whether a period is a whole number of ticks, so that no time on its grid needs rounding. */
  isExact(period: number): boolean {
    return isWhole(period * this.#scale);
  }

  /** The longest period that hits every time, leaving out the first or the last if asked, and that divides `also`. */
  commonStep({ withFirst = true, withLast = true, also = 0 } = {}): number {
    const ticks = [
      withFirst ? this.#firstStep : 0,
      withLast ? this.#lastStep : 0,
      nearest(also * this.#scale),
    ];
    return (ticks.reduce(greatestCommonDivisor, this.#innerStep) || 1) / this.#scale;
  }

  #addSteps(times: Float64Array): void {
    const scale = this.#scale;
    let previous = nearest((this.count === 0 ? this.first : this.last) * scale);
    let repeated = Number.NaN;
    for (let i = this.count === 0 ? 1 : 0; i < times.length; i++) {
      const ticks = nearest((times[i] as number) * scale);
      const step = ticks - previous;
      previous = ticks;
      if (step === repeated) continue;
      this.#addStep(step, this.count + i === 1);
      // One more such step would change nothing.
      repeated = step === this.#lastStep && step === this.#innerStep ? step : Number.NaN;
    }
  }

  #addStep(step: number, isFirst: boolean): void {
    if (isFirst) this.#firstStep = step;
    else {
      this.#innerStep = greatestCommonDivisor(this.#lastStep, this.#innerStep);
      this.#lastStep = step;
    }
    if (step < this.#shortestStep) this.#shortestStep = step;
    if (step > this.#longestStep) this.#longestStep = step;
  }

  #holdAgainst(period: number, times: Float64Array): void {
    const { first } = this;
    let worst = this.worstMiss;
    for (let i = 0; i < times.length; i++) {
      const miss = Math.abs(offGrid((times[i] as number) - first, period));
      if (miss > worst) worst = miss;
    }
    this.worstMiss = worst;
  }

  #countDigits(times: Float64Array): void {
    // Most times lie in the same decade as the one before, and need no more digits.
    let [decade, scale] = [0, 1];
    for (let i = 0; i < times.length; i++) {
      const size = Math.abs(times[i] as number);
      if (Math.floor(size) === size || (size >= decade && size < decade * 10 && isWhole(size * scale)))
        continue;
      while (!isWhole(size * this.#scale) && this.#scale < MAX_SCALE) this.#refine();
      const exponent = Math.floor(Math.log10(size));
      const digitScale = (): number => 10 ** (this.#significantDigits - 1 - exponent);
      while (!isWhole(size * digitScale()) && this.#significantDigits < MAX_DIGITS) this.#significantDigits++;
      [decade, scale] = [10 ** exponent, Math.min(this.#scale, digitScale())];
    }
  }

  #refine(): void {
    this.#scale *= 10;
    this.#firstStep *= 10;
    this.#lastStep *= 10;
    this.#innerStep *= 10;
    this.#shortestStep *= 10;
    this.#longestStep *= 10;
  }
}

/** How far a span of time lies past the nearest whole number of periods. It is negative if it falls short. */
export function offGrid(elapsed: number, period: number): number {
  return elapsed - nearest(elapsed / period) * period;
}

/** Rounds to a whole number. `Math.round` is a call, where `Math.floor` is one instruction. */
function nearest(value: number): number {
  return Math.abs(value) < 2 ** 52 ? Math.floor(value + 0.5) : value;
}

function isWhole(value: number): boolean {
  return Math.abs(value - nearest(value)) <= Math.abs(value) * 4 * Number.EPSILON;
}

function greatestCommonDivisor(a: number, b: number): number {
  return b > 0 ? greatestCommonDivisor(b, a % b) : a;
}
