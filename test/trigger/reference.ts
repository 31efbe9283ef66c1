/** Random conditions, and the manual's rules for them, one sample at a time. */
import * as fc from "fast-check";

/** At this rate, a width in microseconds is a count of samples. */
export const RATE = 1e6;

const LINES = [0, 1, 31];
const BUS = "2-4";

const plainTerm = fc.oneof(
  fc.tuple(fc.constantFrom(...LINES), fc.constantFrom(..."01rfe")),
  fc.tuple(fc.constant(BUS), fc.nat(7)),
);
const widthTerm = fc.tuple(
  fc.constantFrom(...LINES, BUS),
  fc.nat(1),
  fc.constantFrom("<", ">"),
  fc.constantFrom(1.5, 2, 3, 4.2, 7),
);
const alternative = fc
  .tuple(fc.array(widthTerm, { maxLength: 1 }), fc.array(plainTerm, { maxLength: 3 }))
  .map((terms) => terms.flat().filter(([line], at, all) => all.findIndex(([it]) => it === line) === at))
  .filter((terms) => terms.length > 0);

/** Alternatives, each a list of terms such as `[0, "r"]` or `[1, 0, "<", 2]`. */
export const condition = fc.array(alternative, { minLength: 1, maxLength: 3 });

export function textOf(alternatives) {
  const term = ([line, test, relation, us]) => `${line}=${test}${relation ? `${relation}${us}us` : ""}`;
  return alternatives?.map((terms) => terms.map(term).join()).join("|");
}

/** Whether the condition holds at a sample. Each sample has a `word`, and may follow a `gap`. */
export function holds(samples, alternatives, at) {
  return alternatives.some((terms) => terms.every((term) => termHolds(samples, term, at)));
}

/** The samples at which the condition comes true. Levels that stay as they are count only at their first sample. */
export function matchesIn(samples, alternatives) {
  const comesTrue = (terms, at) => {
    const onlyLevels = terms.every(([, test, relation]) => !relation && !"rfe".includes(test));
    const heldBefore = onlyLevels && continues(samples, at) && holds(samples, [terms], at - 1);
    return holds(samples, [terms], at) && !heldBefore;
  };
  return [...samples.keys()].filter((at) => alternatives.some((terms) => comesTrue(terms, at)));
}

const continues = (samples, at) => at > 0 && !samples[at].gap;

function termHolds(samples, [line, test, relation, width], at) {
  const value = (index) =>
    line === BUS ? (samples[index].word >>> 2) & 7 : (samples[index].word >>> line) & 1;
  if (!relation) {
    const edge = continues(samples, at) && value(at - 1) !== value(at);
    return { r: edge && value(at), f: edge && !value(at), e: edge }[test] ?? value(at) === Number(test);
  }
  const last = relation === ">" ? at : at - 1;
  const hasEnded = continues(samples, at) && value(at) !== test;
  if ((relation === "<" && !hasEnded) || value(last) !== test) return false;
  if (relation === ">") {
    // Asking first where the pulse must have begun spares a long one from being measured at each of its samples.
    const due = at - Math.floor(width);
    if (due < 0 || value(due) !== test || (continues(samples, due) && value(due - 1) === test)) return false;
  }
  let start = last;
  while (continues(samples, start) && value(start - 1) === test) start--;
  const lasted = last - start + 1;
  return relation === ">"
    ? lasted > width && lasted - 1 <= width
    : lasted < width && continues(samples, start);
}
