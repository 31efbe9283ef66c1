export { type BusValuesOptions, busValues } from "./bus-values";
export type { Change, GapInChanges } from "./change-finder";
export { type ChangesOptions, changes } from "./changes";
export { type DecodeOptions, decode, type Frame } from "./decode/decode";
export { type LineMeasurement, type Measurement, type MeasureOptions, measure } from "./measure";
export { Pattern } from "./pattern/pattern";
export type { SignalOptions, SignalSource } from "./signal";
export type { SampleWindow } from "./windows/cutter";
export { type WindowsOptions, windows } from "./windows/windows";
