const CAPACITY_BYTES = 16 * 1024;

type RecordClass = new (cells: Float64Array) => object;

/** Records with the same fields share a class, so that code compiled for one card suits the next. */
const recordClasses = new Map<string, RecordClass>();

function recordClass(names: readonly string[]): RecordClass {
  return recordClasses.getOrInsertComputed(names.join(), () => {
    class SharedRecord {
      constructor(readonly cells: Float64Array) {}
    }
    for (const [index, name] of names.entries()) {
      Object.defineProperty(SharedRecord.prototype, name, {
        get(this: SharedRecord) {
          return this.cells[index];
        },
        set(this: SharedRecord, value: number) {
          this.cells[index] = value;
        },
      });
    }
    return SharedRecord;
  });
}

/**
 * Holds the simulated card's state where two threads can reach it. Each thread builds the same parts in
 * the same order, and so finds each field at the same place. Everything starts as zero.
 */
export class SharedMemory {
  readonly buffer: SharedArrayBuffer;
  #usedBytes = 0;

  constructor(buffer = new SharedArrayBuffer(CAPACITY_BYTES)) {
    this.buffer = buffer;
  }

  /** An object whose number fields live in the shared buffer. */
  record<const Name extends string>(...names: Name[]): Record<Name, number> {
    const cells = new Float64Array(this.buffer, this.#take(names.length * 8), names.length);
    return new (recordClass(names))(cells) as Record<Name, number>;
  }

  words(count: number): Uint32Array {
    return new Uint32Array(this.buffer, this.#take(count * 4), count);
  }

  /** One word for `Atomics`. */
  cell(): Int32Array {
    return new Int32Array(this.buffer, this.#take(4), 1);
  }

  #take(bytes: number): number {
    const offset = this.#usedBytes;
    this.#usedBytes += Math.ceil(bytes / 8) * 8;
    return offset;
  }
}

const SPINS_BEFORE_SLEEP = 2000;
/** No holder takes this long, so its thread must have been killed. */
const MOST_SLEEPS = 20_000;

/** Serialises accesses from two threads, as the bus does on a real card. */
export class Lock {
  readonly #held: Int32Array;

  constructor(memory: SharedMemory) {
    this.#held = memory.cell();
  }

  acquire(): void {
    for (let tries = 0; tries < SPINS_BEFORE_SLEEP + MOST_SLEEPS; tries++) {
      if (Atomics.compareExchange(this.#held, 0, 0, 1) === 0) return;
      if (tries >= SPINS_BEFORE_SLEEP) Atomics.wait(this.#held, 0, 1, 0.05);
    }
  }

  release(): void {
    Atomics.store(this.#held, 0, 0);
  }
}
