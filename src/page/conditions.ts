/** Edits the text of triggers and searches. */
import { parseCondition } from "../trigger/condition";
import { ALL_LINES, type Lane, type Lanes } from "./lanes";

/** One test of a condition, such as `CLK=r`. */
const TERM = /([^,|=]+)=([^,|=]*)/g;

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

export function withRenamed(condition: string, before: string, after: string): string {
  return condition.replace(TERM, (term, subject: string, test: string) =>
    subject.trim().toLowerCase() === before.toLowerCase() ? `${after}=${test}` : term,
  );
}

/** Puts line numbers in place of names, since the lanes' names are the page's own. `DATA=2` may become `8=0,9=1`. */
export function spelledOut(condition: string, lanes: Lanes): string {
  const alternatives = parseCondition(condition, lanes.names).map(({ mask, levels, edges }) =>
    ALL_LINES.flatMap((line) => {
      const [isTested, level, isEdge] = [mask, levels, edges].map((word) => (word >>> line) & 1);
      if (!isEdge) return isTested ? `${line}=${level}` : [];
      return `${line}=${isTested ? (level ? "r" : "f") : "e"}`;
    }),
  );
  return alternatives.join("|");
}

function isAbout(term: string, lane: Lane, lanes: Lanes): boolean {
  return lanes.called(term.split("=")[0] as string) === lane;
}
