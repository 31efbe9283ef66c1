/** Keeps the few values that were used last, for work that is slow to do again. */
export class Recent<Value> {
  readonly #limit: number;
  /** A map keeps the order of insertion, so the first key is the one that was used longest ago. */
  readonly #values = new Map<string, Value>();

  constructor(limit: number) {
    this.#limit = limit;
  }

  /** The same keys, each with what `convert` makes of its value. */
  map(convert: (value: Value) => Value): Recent<Value> {
    const converted = new Recent<Value>(this.#limit);
    for (const [key, value] of this.#values) converted.#values.set(key, convert(value));
    return converted;
  }

  /** The value that is kept under the key, or else a new one from `make`. */
  get(key: string, make: () => Value): Value {
    const value = this.#values.get(key) ?? make();
    this.#values.delete(key);
    this.#values.set(key, value);
    if (this.#values.size > this.#limit) this.#values.delete(this.#values.keys().next().value as string);
    return value;
  }
}
