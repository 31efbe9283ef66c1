import { checkWhole } from "../values/arguments";

/** A request's settings, whose values are yet to be checked. */
export type Fields = Readonly<Record<string, unknown>>;

export function optionalWhole(fields: Fields, name: string, min: number, max?: number): number | undefined {
  return fields[name] === undefined ? undefined : checkWhole(name, fields[name], min, max);
}
