// Written by scripts/declarations.ts.
/// <reference lib="esnext.disposable" />
import "./shared-source.js";
/** A count of samples, or a time. */
type Extent = number | {
  readonly seconds: number;
};
export interface RangeOptions {
  /** The first sample to take. */
  readonly from?: Extent | undefined;
  /** How many samples to take, if the source has that many. */
  readonly samples?: Extent | undefined;
}
export {};