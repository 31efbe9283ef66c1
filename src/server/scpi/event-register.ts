import type { Condition, Station } from "../station";

/** The bit of each condition in one of SCPI's registers. */
type Bits = Readonly<Partial<Record<Condition, number>>>;

/** SCPI-99 gives bit 4 to a measurement, and leaves bits 8 to 12 to the instrument. */
export const OPERATION_BITS: Bits = { capturing: 4, playing: 8 };
/** SCPI-99 leaves bits 9 to 12 to the instrument. */
export const QUESTIONABLE_BITS: Bits = { tripped: 9, fault: 10, scanLost: 11 };

/** SCPI's OPERation or QUEStionable register, as one client sees it. */
export class EventRegister {
  enable = 0;
  readonly #station: Station;
  readonly #bits: Bits;
  /** How often each condition had arisen when the events were last cleared. */
  #seen: Record<Condition, number>;

  constructor(station: Station, bits: Bits) {
    this.#station = station;
    this.#bits = bits;
    this.#seen = station.occurrences;
  }

  get condition(): number {
    const { conditions } = this.#station;
    return this.#wordOf((name) => conditions[name]);
  }

  /** Whether an enabled event is waiting, for the status byte. */
  get summary(): boolean {
    return this.enable !== 0 && (this.#eventsUpTo(this.#station.occurrences) & this.enable) !== 0;
  }

  /** The conditions that have arisen since the last call. */
  takeEvents(): number {
    const { occurrences } = this.#station;
    const events = this.#eventsUpTo(occurrences);
    this.#seen = occurrences;
    return events;
  }

  #eventsUpTo(occurrences: Record<Condition, number>): number {
    return this.#wordOf((name) => occurrences[name] > this.#seen[name]);
  }

  #wordOf(isSet: (name: Condition) => boolean): number {
    const entries = Object.entries(this.#bits) as [Condition, number][];
    return entries.reduce((word, [name, bit]) => word | (Number(isSet(name)) << bit), 0);
  }
}
