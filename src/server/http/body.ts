import { invalidArgument } from "../../errors";
import { checkOptionNames } from "../../values/arguments";
import { formatBytes } from "../../values/units";
import type { Fields } from "../fields";
import { Refusal } from "../refusal";

/** Stops reading at the limit, whether or not the request states its length. */
export async function readBytes(request: Request, limit: number): Promise<ArrayBuffer> {
  const refuse = (): never => {
    throw new Refusal("TOO_LARGE", `The body is over the limit of ${formatBytes(limit)}.`);
  };
  if (Number(request.headers.get("content-length")) > limit) refuse();
  const chunks: Uint8Array[] = [];
  let length = 0;
  try {
    for await (const chunk of request.body ?? []) {
      length += chunk.length;
      if (length > limit) break;
      chunks.push(chunk);
    }
  } catch {
    throw invalidArgument("The body was cut short.", "Send it again.");
  }
  return length > limit ? refuse() : Bun.concatArrayBuffers(chunks);
}

export async function readFields(request: Request, limit: number, names: readonly string[]): Promise<Fields> {
  // A mask that was ignored in the query would change every output.
  const [stray] = queryEntries(request).map(([name]) => name);
  if (stray !== undefined) {
    throw invalidArgument(`"${stray}" cannot be in the query.`, "Give every field in the JSON body.");
  }
  const text = new TextDecoder().decode(await readBytes(request, limit));
  const cure = `Send one object, with fields from ${names.join(", ")}.`;
  let fields: unknown;
  try {
    fields = JSON.parse(text);
  } catch (error) {
    throw invalidArgument(`The body is not JSON (${(error as Error).message}).`, cure);
  }
  if (typeof fields !== "object" || fields === null || Array.isArray(fields)) {
    throw invalidArgument("The body is not a JSON object.", cure);
  }
  checkOptionNames(fields, names);
  for (const [name, value] of Object.entries(fields)) {
    const parts: unknown[] = name === "words" && Array.isArray(value) ? value : [value];
    if (parts.some((part) => typeof part === "object")) {
      throw invalidArgument(
        `${name} cannot hold null, a list or an object.`,
        "Give plain values, or leave it out.",
      );
    }
  }
  return fields as Fields;
}

/** The query's parameters, with numbers and booleans read as in JSON. */
export function queryFields(request: Request, names: readonly string[]): Fields {
  const typed = (text: string): unknown =>
    /^\d+(\.\d+)?$/.test(text) ? Number(text) : /^(true|false)$/.test(text) ? text === "true" : text;
  const fields = Object.fromEntries(queryEntries(request).map(([name, text]) => [name, typed(text)]));
  checkOptionNames(fields, names);
  return fields;
}

function queryEntries(request: Request): [string, string][] {
  return [...new URL(request.url).searchParams].filter(([name]) => name !== "token");
}
