import type { Notice } from "../errors";
import { endIfRefused, endingSource } from "../samples/source";
import { type Change, ChangeFinder, type DebounceOptions, type GapInChanges } from "./change-finder";
import { openSignal, type Signal, type SignalOptions, type SignalSource } from "./signal";

export interface ChangesOptions extends SignalOptions, DebounceOptions {
  /** Starts by giving each line's level at the first sample. */
  readonly initial?: boolean | undefined;
}

/** Gives each change of the chosen lines, and each gap, in order. Leaving the loop stops a stream. */
export function changes(
  source: SignalSource,
  options: ChangesOptions = {},
): AsyncIterableIterator<Change | GapInChanges> & { readonly notices: readonly Notice[] } {
  return endIfRefused(source, () => {
    const signal = openSignal(source, options, ["debounce", "initial"]);
    const found = endingSource(source, follow(signal, new ChangeFinder(signal, options)));
    return Object.assign(found, { notices: signal.samples.notices });
  });
}

async function* follow({ samples }: Signal, finder: ChangeFinder): AsyncGenerator<Change | GapInChanges> {
  for await (const stretch of samples.stretches()) {
    for (const change of finder.read(stretch)) yield change;
  }
}
