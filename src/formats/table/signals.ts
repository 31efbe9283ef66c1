import { type Signal, unnamedLine, WORD_BITS } from "../lines";
import type { Line } from "../types";
import type { Layout } from "./layout";

const NUMBERED_LINE = /^(?:d|di|do|bit|line)[ _]?(\d+)$/i;

/** The signal of each 0/1 column. Its bit comes from our comment, from a title such as D7, or from its position. */
export function signalsOfColumns({ values, preamble }: Layout, noted: readonly Line[] | undefined): Signal[] {
  const titles = sigrokTitles(preamble, values.length) ?? values.map(({ title }) => title);
  const distinct = (bits: readonly number[] | undefined): readonly number[] | undefined =>
    bits?.every((bit) => bit < WORD_BITS) && new Set(bits).size === titles.length ? bits : undefined;
  // Columns may have been moved, deleted or renamed since the comment was written.
  const byName = noted && titles.map((title) => noted.find(({ name }) => name === title)?.bit ?? Number.NaN);
  const bits =
    distinct(byName) ??
    distinct(noted?.map(({ bit }) => bit)) ??
    distinct(titles.map((title) => Number(NUMBERED_LINE.exec(title)?.[1])));
  return titles.map((title, position) => {
    const bit = bits?.[position] ?? position;
    return title === "" || title === "logic" ? unnamedLine(bit) : { bit, name: title };
  });
}

/** sigrok titles every column "logic", and lists the names in a comment. */
function sigrokTitles(preamble: string, count: number): string[] | undefined {
  const names = /^; Channels \(\d+\/\d+\): (.*)$/m.exec(preamble)?.[1]?.split(", ");
  return names?.length === count ? names : undefined;
}
