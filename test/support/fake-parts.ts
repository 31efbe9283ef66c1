/** A BAR with no card behind it. A read gives what the test has put in `values`, and `writes` notes each write. */
export class FakeBar {
  bytes = 64;
  values = {};
  writes = [];
  #offsets;

  /** `offsets` is the BAR's table of registers. */
  constructor(offsets) {
    this.#offsets = offsets;
  }

  read32(offset) {
    return this.values[this.#nameOf(offset)] ?? 0;
  }

  write32(offset, value) {
    this.writes.push(`${this.#nameOf(offset)} ${value.toString(16)}`);
  }

  write8(offset, value) {
    this.writes.push(`${this.#nameOf(offset - (offset % 4))} byte ${offset % 4} ${value.toString(16)}`);
  }

  /** The writes that an action makes, each as a register's name and a hexadecimal value. */
  writesOf(action) {
    this.writes = [];
    action();
    return this.writes.join(", ");
  }

  #nameOf(offset) {
    return Object.keys(this.#offsets).find((name) => this.#offsets[name] === offset);
  }
}

/** A clock that stands still until the test sets `ms`, unless each look is to take `stepMs`. */
export function fakeClock(ms = 0, stepMs = 0) {
  return {
    ms,
    now() {
      this.ms += stepMs;
      return this.ms;
    },
  };
}

/** A DMA engine that moves only when the test calls `move`. */
export class FakeEngine {
  at = 0;
  count = 0;
  loads = [];

  load(address, words) {
    this.loads.push([address, words]);
    [this.at, this.count] = [address, words];
  }

  move(words) {
    this.at += 4 * words;
    this.count -= words;
  }

  wordsLeft() {
    return this.count;
  }

  address() {
    return this.at;
  }

  setCount(words) {
    this.count = words;
  }

  moveToSlot(slot) {
    this.at = slot + (this.at % 2 ** 24);
  }
}
