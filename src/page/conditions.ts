/** Edits the text of triggers and searches. */
import { parseValue } from "../samples/bus";
import { parseCondition } from "../trigger/condition";
import { limitInSamples } from "../trigger/pulses";
import type { Lane } from "./lane";
import type { Lanes, Rename } from "./lanes";

/** One test of a condition, such as `CLK=r`, and the sign that ends it. A name may itself hold `|` or `=`. */
const TERM = /([^,]+?)=([^,|=]*)([,|]|$)/g;

/** The condition that any line of the lane changes. */
export function edgeOf({ lines }: Lane): string {
  return lines.map((line) => `${line}=e`).join("|");
}

/** The test that the condition's first alternative makes of a lane, such as "r"; or else "". */
export function testOf(condition: string, lane: Lane, lanes: Lanes): string {
  const [first = ""] = condition.split("|");
  const term = first.split(",").find((text) => isAbout(text, lane, lanes));
  return term?.split("=")[1]?.trim().toLowerCase() ?? "";
}

/** Sets the test that the first alternative makes of a lane. An empty test takes the lane out. */
export function withTest(condition: string, lane: Lane, test: string, lanes: Lanes): string {
  const [first = "", ...others] = condition.split("|");
  const terms = first.split(",").filter((text) => text.trim() !== "");
  const at = terms.findIndex((text) => isAbout(text, lane, lanes));
  terms.splice(at < 0 ? terms.length : at, 1, ...(test === "" ? [] : [`${lanes.subjectOf(lane)}=${test}`]));
  return [terms.join(","), ...others].filter(Boolean).join("|");
}

/** All the names change in one pass, since two lanes may have swapped theirs. */
export function withRenamed(condition: string, renames: readonly Rename[]): string {
  return condition.replace(TERM, (term, subject: string, test: string, end: string) => {
    const rename = renames.find(({ before }) => before.toLowerCase() === subject.trim().toLowerCase());
    return rename ? `${rename.after}=${test}${end}` : term;
  });
}

/**
 * Checks a condition, and puts line numbers in place of names, since the lanes' names are the page's own. `rate` is that
 * of the samples, by which a pulse's width is timed.
 */
export function spelledOut(condition: string, { names }: Lanes, rate: number | undefined): string {
  for (const { width } of parseCondition(condition, names)) if (width) limitInSamples(width, rate);
  return condition.replace(
    TERM,
    (_, subject: string, test: string, end: string) => byNumber(names.find(subject), test.trim()) + end,
  );
}

/** `DATA=2` becomes `8-9=2`, or `8=0,12=1` if the lines of the bus are scattered. */
function byNumber(lines: readonly number[], test: string): string {
  const [first = 0] = lines;
  if (lines.length === 1) return `${first}=${test}`;
  if (lines.every((line, place) => line === first + place)) return `${first}-${lines.at(-1)}=${test}`;
  const value = parseValue(test);
  if (value !== undefined) return lines.map((line, place) => `${line}=${(value >>> place) & 1}`).join(",");
  throw new Error("Here, a bus can have a width only if its lines are neighbours, in rising order.");
}

function isAbout(term: string, lane: Lane, lanes: Lanes): boolean {
  return lanes.called(term.split("=")[0] as string) === lane;
}
