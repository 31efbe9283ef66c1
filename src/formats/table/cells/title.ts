/** What a column's title says: that it holds times, row numbers, remarks, words, one line or a bus. */
import { busClaim, type Claim, claimOf, lineClaim } from "../../read/map-lines/assign-lines";
import type { BusRange } from "../../read/map-lines/find-signals";
import type { Radix } from "./values";

export const TIME_TITLE = /^(?:time(?:stamp)?|seconds|elapsed)(?:\b|_)/i;
const NUMBER_SUFFIX = /[\W_]*(?:no|nr|num|number|index)?\.?$/.source;
/** Numbers that say when a row begins, and may skip. */
export const SAMPLE_NUMBER_TITLE = new RegExp(`^(?:sample|index|idx|n)${NUMBER_SUFFIX}`, "i");
export const ROW_NUMBER_TITLE = new RegExp(
  `^(?:#|n|nr|no|i|idx|index|sample|step|row|line|addr|address|vector)${NUMBER_SUFFIX}`,
  "i",
);
export const DURATION_TITLE = /^(?:duration|delay|hold|dwell|wait)/i;
export const REMARK_TITLE = /^(?:comment|note|remark|description|label)s?$/i;
/** With a time, these two make a table in which each row sets one line. */
export const LINE_NAME_TITLE = new RegExp(
  `^(?:line|ch|chan|channel|pin|gpio|bit|signal|output)${NUMBER_SUFFIX}`,
  "i",
);
export const LEVEL_TITLE = /^(?:new[\W_]*)?(?:level|value|val|state)$/i;

const WORD_TITLE =
  /^(?=.*\w)(?:words?|values?|data)?[\W_]*(?:hex(?:adecimal)?|bin(?:ary)?|decimal|dec)?\W*$/i;
const TITLE_UNIT = /[([\s_/]([muμnp]?s)(?:ec(?:onds?)?)?[)\]]?$/i;
const SPELT_UNITS: Readonly<Record<string, RegExp>> = {
  ms: /milli[- ]?s/i,
  us: /micro[- ]?s/i,
  ns: /nano[- ]?s/i,
  ps: /pico[- ]?s/i,
  s: /\bseconds/i,
  min: /(?:\b|_)min(?:ute)?s?[)\]]?$/i,
  h: /(?:[([]h|(?:\b|_)hours?)[)\]]?$/i,
};
const RADIX_NOTE = /(?:^|[^a-z])(hex(?:adecimal)?|bin(?:ary)?|dec(?:imal)?)(?:$|[^a-z])/i;
const BUS = /^(.*?)\s*[[(<](\d{1,9})\s*(?::|\.\.|downto|to)\s*(\d{1,9})[\])>](?:\s*[([]?[a-z]+[)\]]?)?$/i;
const POD = /^(D|DI|DO|DIO)[ _]?(\d{1,3})\s*(?:[-–:]|\.\.)\s*(?:\1[ _]?)?(\d{1,3})(?:\s*[([][a-z]+[)\]])?$/i;

/** The name of a column's signal, and the lines that its title asks for. */
export interface TitledSignal {
  readonly name: string;
  readonly range?: BusRange;
  readonly claim?: Claim;
}

export function signalOfTitle(title: string): TitledSignal {
  const pod = POD.exec(title);
  const [, name, left, right] = pod ?? BUS.exec(title) ?? [];
  if (name === undefined) return { name: title, claim: claimOf(title) };
  const line = Math.min(Number(left), Number(right));
  const width = Math.abs(Number(left) - Number(right)) + 1;
  // A pod's lowest line is its least significant bit, whichever way its title runs.
  if (pod) {
    return {
      name: title,
      range: { width, lowest: line, step: 1, prefix: name },
      claim: lineClaim(name, line),
    };
  }
  const range: BusRange = { width, lowest: Number(right), step: Number(left) < Number(right) ? -1 : 1 };
  return { name: name || "D", range, claim: busClaim(name, line) };
}

export function isTimeTitle(title: string): boolean {
  const plain = title.normalize("NFKC");
  return TIME_TITLE.test(plain) || /^t$/i.test(plain) || (/[([]|^t_/i.test(plain) && TITLE_UNIT.test(plain));
}

export function isAxisTitle(title: string): boolean {
  return TIME_TITLE.test(title) || ROW_NUMBER_TITLE.test(title);
}

/** Whether the text can only be a column's title, as `Time (s)`, `Word` and `DIO 3` can. */
export function isKnownTitle(title: string): boolean {
  const isNumbered = /^\D/.test(title) && signalOfTitle(title).claim !== undefined;
  return isAxisTitle(title) || WORD_TITLE.test(title) || isNumbered;
}

export function unitInTitle(title: string): string | undefined {
  // TimeMs is Time Ms.
  const plain = title.normalize("NFKC").replace(/(?<=[a-z])(?=[A-Z][a-z]+$)/, " ");
  const unit = TITLE_UNIT.exec(plain)?.[1]?.toLowerCase().replace("μ", "u");
  return unit ?? Object.keys(SPELT_UNITS).find((name) => SPELT_UNITS[name]?.test(plain));
}

/** The base that a title states, as in `Word (hex)`. The name of a bus, as in `dec_out[3:0]`, states none. */
export function radixInTitle(title: string): Radix | undefined {
  const stated = RADIX_NOTE.exec(BUS.test(title) ? title.replace(/^.*\d[\])>]/, "") : title)?.[1];
  return stated === undefined
    ? undefined
    : ({ h: 16, b: 2, d: 10 } as const)[stated[0]?.toLowerCase() as "h"];
}
