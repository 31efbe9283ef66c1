import { parseCount, parseCountOrZero, parseRate } from "../values/units";
import { type Fields, optionalWhole } from "./fields";

/** Both halves at their largest. */
export const MAX_BUFFER_BYTES = 2 ** 27;

const PARSERS = { rate: parseRate, samples: parseCount, preTrigger: parseCountOrZero };

/** Reads quantities like "2MHz", and bounds the buffer. The library checks the rest. */
export function transferOptions(fields: Fields): Fields {
  const options = { ...fields };
  for (const [name, parse] of Object.entries(PARSERS)) {
    const value = fields[name];
    if (typeof value === "string") options[name] = parse(value);
  }
  optionalWhole(options, "bufferBytes", 64, MAX_BUFFER_BYTES);
  return options;
}
