export type { OutputLevels } from "./card";
export { Simulator, type SimulatorOptions } from "./simulator";
export type { PinLevels } from "./wiring/bare-pins";
