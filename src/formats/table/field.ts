import type { Radix } from "./cells/values";
import type { Column } from "./layout/columns";

/** A column of levels, of a bus's values or of whole words, and the lines that it feeds. */
export interface Field {
  readonly column: Column;
  /** 1 for a column of levels. */
  readonly width: number;
  readonly radix: Radix | undefined;
  /** Bit `offset` of the value goes to line `bit`. */
  readonly feeds: readonly { readonly offset: number; readonly bit: number }[];
}
