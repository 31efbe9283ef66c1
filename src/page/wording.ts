/**
 * The server words its messages for programs and for the command line. This file puts them in the page's terms, and
 * finds the field that a message is about.
 */
import { type Field, fieldNamed, labelOf } from "./dom";

/** A reading option, as in "the timeUnit option (--time-unit)". */
const OPTION = /the (\w+) option \(--[\w-]+\)/g;
/** A field of a request, where a message begins with its name. */
const SUBJECT = /^(\w+)(?= cannot be| is over the limit)/;

/** Cures that the page offers in another way, or not at all. */
const REWRITES: readonly (readonly [RegExp, string])[] = [
  [/Take the samples on the pacer.*/, "Capture with the pacer, or give the pattern a rate."],
  [/Leave out gapless \(--gapless\)/, "Turn gapless off"],
  [/^(Pre-trigger .*) For a longer run, leave samples out.*/, "$1 Give a shorter one."],
  [/For a longer run, leave samples out.*/, "For a longer run, leave Length empty."],
  [/name it first, as with --pins or lineNames/, "a lane's name"],
  [/Read its samples over HTTP.*/, "Pause it to look at its samples."],
  [/Clear it with DELETE.*/, "The program that runs the plant must clear the trip."],
  [/ Ask for kept samples\..*/, ""],
  [/ Start (one|it) with (POST|--).*/, ""],
  [/a longer readAheadMs \(--read-ahead-ms\), /, ""],
  [/ \(--[\w-]+\)/g, ""],
];

/** Messages that are about a field, but do not give its name. */
const SIGNS: Readonly<Record<string, RegExp>> = {
  rate: /is not a rate|There is no rate in|The pacer cannot run/,
  lines: /There is no line|has no (line|signal|column)|given twice|gives no name|Two lines are called/,
  gapless: /gapless mode/,
};

/** `forms` has the fields that the request was made from. Reading options are always those of the pattern. */
export function inPageWords(message: string, forms: readonly HTMLFormElement[] = []): string {
  const optionLabel = (name: string): string => {
    const field = fieldNamed(name, [document.forms.namedItem("pattern") as HTMLFormElement]);
    return field ? `“${labelOf(field)}”` : "the reading options";
  };
  const subjectLabel = (name: string): string => {
    const field = fieldNamed(name, forms);
    return field ? labelOf(field) : name;
  };
  const labelled = message.replace(OPTION, (_, name) => optionLabel(name)).replace(SUBJECT, subjectLabel);
  return REWRITES.reduce((text, [pattern, words]) => text.replace(pattern, words), labelled);
}

/** The server's warning that DMA may be reloaded too late, in a few words. */
export function riskInShort(message: string): string {
  const [, safeTime] = /take more than (.+?):/.exec(message) ?? [];
  return safeTime ? `A loss is likely after ${safeTime}.` : "A loss is likely at this rate.";
}

/** The field that a message blames, or whose use it gives as the cure. */
export function fieldAtFault(message: string, forms: readonly HTMLFormElement[]): Field | undefined {
  const named = [SUBJECT.exec(message), ...message.matchAll(OPTION)].map((match) => match?.[1]);
  const signalled = Object.keys(SIGNS).filter((name) => SIGNS[name]?.test(message));
  return [...named, ...signalled].map((name) => name && fieldNamed(name, forms)).find(Boolean) || undefined;
}
