/**
 * JSON in which a figure that is not known is `null`, so that every key is always there. A bigint is a string of
 * decimal digits, because most readers of JSON would round it.
 */
export function toJson(value: object): string {
  return JSON.stringify(value, (_key, field) =>
    typeof field === "bigint" ? String(field) : (field ?? null),
  );
}
