/** Something that happens at a steady pace: a counter's output, or an outside device's strobe. */
export abstract class Ticker {
  protected abstract readonly originMs: number;
  /** Infinity while it stands still. */
  protected abstract readonly periodMs: number;

  /** Ticks after `fromMs`, up to and including `toMs`. */
  between(fromMs: number, toMs: number): number {
    const { originMs, periodMs } = this;
    return Math.floor((toMs - originMs) / periodMs) - Math.floor((fromMs - originMs) / periodMs);
  }

  /** When the `count`th tick after `fromMs` comes. */
  after(fromMs: number, count: number): number {
    const { originMs, periodMs } = this;
    return originMs + (Math.floor((fromMs - originMs) / periodMs) + count) * periodMs;
  }
}

export class SteadyTicker extends Ticker {
  protected readonly originMs: number;
  protected readonly periodMs: number;

  constructor(periodMs: number, originMs = 0) {
    super();
    this.periodMs = periodMs;
    this.originMs = originMs;
  }
}
