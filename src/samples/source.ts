/** Reads a stream, a result, a recording, a pattern or an array as one kind of thing: stretches of samples between gaps. */

import { invalidArgument, type Notice } from "../errors";
import { checkHertz, checkWord, show } from "../values/arguments";
import { formatCount, formatRate } from "../values/units";
import type { Line } from "./lines";
import { type LineNames, Names } from "./names";
import { type Block, type Gap, type Marks, type Stretch, stretchesOf, type TimeMark } from "./stretches";

/** Some 32-bit words. */
export type Words = Uint32Array | readonly number[];

type Blocks = AsyncIterable<Words | Block> | Iterable<Words | Block>;

/** What a source may know about its samples. */
interface SourceFacts {
  readonly rate?: number | undefined;
  readonly lines?: readonly Line[] | undefined;
  readonly gaps?: readonly Gap[] | undefined;
  readonly triggerIndex?: number | undefined;
  readonly startedAt?: Date | undefined;
  readonly startedAtUncertaintyMs?: number | undefined;
  readonly firstIndex?: number | undefined;
}

/** A stream, the result of `acquire` or `exchange`, a recording, a `Pattern`, an array of words, or any blocks of words. */
export type SampleSource = Words | Blocks | (SourceFacts & (Blocks | { readonly samples: Uint32Array }));

/** The key of a source's `Details`. It is a symbol, so that it cannot be mistaken for a property of a user's own source. */
export const DETAILS: unique symbol = Symbol.for("pci7200 source details");

/** What this library's own sources know beyond their public facts. */
export interface Details {
  /** How many samples one loop gives. A stream that is stopped gives fewer. */
  readonly length?: number | undefined;
  /** Set if the samples are taken as they are read, so that there is only one loop over them. */
  readonly live?: boolean;
  /** The rate at which a recording was taken, if it is read at another. */
  readonly takenAtRate?: number | undefined;
  /** When each piece of a recording began. */
  readonly times?: readonly TimeMark[];
  /** The files that the samples are read from. */
  readonly files?: readonly string[];
  /** Set for the pieces of a split capture, which all have the same. */
  readonly recordingId?: string | undefined;
  /** Ways in which the samples differ from what was asked for. Whatever takes the samples passes these on. */
  readonly notices?: readonly Notice[];
}

export interface SourceOptions {
  /** Samples a second. It replaces the source's own rate, with a notice. */
  readonly rate?: number | undefined;
  /** Names for lines and buses, as in `{ CLK: 0, ADC: "8-19" }`, on top of the source's own. */
  readonly lineNames?: LineNames | undefined;
}

/** Any source, with all that is known of it before its first sample. Making one reads no sample. */
export class Samples {
  readonly rate: number | undefined;
  /** The rate at which the samples were taken. Their wall-clock times follow this, whatever `rate` is. */
  readonly takenAtRate: number | undefined;
  readonly names: Names;
  /** The lines that the source has. A file may have fewer than 32. */
  readonly lines: readonly Line[];
  /** The gaps that are known beforehand. A stream's gaps come only with its stretches. */
  readonly gaps: readonly Gap[];
  /** For a piece or a cut of a longer recording, the index there of the first sample. */
  readonly firstIndex: number;
  readonly recordingId: string | undefined;
  /** All the words, if they are one array in memory. */
  readonly words: Uint32Array | undefined;
  readonly length: number | undefined;
  readonly live: boolean;
  readonly files: readonly string[];
  readonly notices: readonly Notice[];
  readonly #blocks: Blocks;
  readonly #marks: Marks;

  constructor(source: SampleSource, { rate, lineNames }: SourceOptions = {}) {
    this.words = wordsIn(source);
    this.#blocks = this.words ? [this.words] : (source as Blocks);
    const facts = factsOf(source);
    const details = detailsOf(source);
    const chosenRate = rate ?? facts.rate;
    this.rate = chosenRate === undefined ? undefined : checkHertz("rate", chosenRate);
    this.takenAtRate = details.takenAtRate ?? facts.rate ?? this.rate;
    const own = facts.lines;
    this.names = Names.of(lineNames).over(Names.ofLines(own));
    const { lines } = this.names;
    this.lines = own?.map(({ bit }) => lines[bit] as Line) ?? lines;
    this.gaps = facts.gaps ?? [];
    this.firstIndex = facts.firstIndex ?? 0;
    this.recordingId = details.recordingId;
    this.length = this.words?.length ?? details.length;
    this.live = details.live ?? false;
    this.files = details.files ?? [];
    this.notices = [...(details.notices ?? []), ...overrideNotices(facts.rate, this.rate)];
    this.#marks = {
      gaps: this.gaps,
      triggerIndex: facts.triggerIndex,
      times: details.times ?? startOf(facts),
    };
  }

  /**
   * One loop over the samples. Leaving it stops a stream. A block whose index does not follow from the block before is
   * an error, or with `onSkip: "gap"` comes after a gap.
   */
  stretches(onSkip: "fail" | "gap" = "fail"): AsyncGenerator<Stretch> {
    return stretchesOf(this.#blocks, blocksOf(this.takenAtRate), this.#marks, this.takenAtRate, onSkip);
  }

  /** Stops a stream now, even while a loop waits for its next block. */
  stop(): void {
    if (this.live) endSource(this.#blocks as SampleSource);
  }
}

/** Refuses a line that the source lacks, which would read as always low. `purpose` says what the line was wanted for. */
export function checkHasLine(
  { names, lines }: Pick<Samples, "names" | "lines">,
  line: number,
  purpose: string,
): void {
  if (lines.some(({ bit }) => bit === line)) return;
  const present = lines.map(({ bit }) => names.nameOf(bit)).join(", ");
  throw invalidArgument(`The samples have no line ${line} for ${purpose}.`, `Choose from ${present}.`);
}

/** Runs `check`, and ends the source if it throws. A stream's card is already running, and nobody else may hold it. */
export function endIfRefused<Checked>(source: SampleSource, check: () => Checked): Checked {
  try {
    return check();
  } catch (error) {
    endSource(source);
    throw error;
  }
}

/** Makes a loop over `generator` end the source when it is left. */
export function endingSource<Item>(
  source: SampleSource,
  generator: AsyncGenerator<Item>,
): AsyncGenerator<Item> {
  const leave = generator.return.bind(generator);
  // A generator that is left before its first step has not yet taken hold of the source, and so would not end it.
  generator.return = (value) => {
    endSource(source);
    return leave(value);
  };
  return generator;
}

/** Stops a stream. Other sources hold nothing. */
export function endSource(source: SampleSource): void {
  (source as Partial<AsyncIterator<unknown>> | undefined)?.return?.();
}

/** Whether the source is a card's stream, whose samples are taken as they are read. */
export function isLive(source: SampleSource): boolean {
  return detailsOf(source).live ?? false;
}

/** The notice for a rate that is given in place of the samples' own, which `owner` names. */
export function overrideNotices(
  own: number | undefined,
  given: number | undefined,
  owner = "the source",
): Notice[] {
  if (own === undefined || given === undefined || Math.abs(given / own - 1) < 1e-9) return [];
  const scale = Number((given / own).toPrecision(6));
  const message = `The rate of ${owner} is ${formatRate(own)}. At ${formatRate(given)}, every frequency in it is multiplied by ${scale}.`;
  return [{ code: "RATE_OVERRIDDEN", message }];
}

/** The notice for samples that are played with nothing in the place of their gaps. */
export function gapsClosedNotices(gaps: number): Notice[] {
  if (gaps === 0) return [];
  return [
    {
      code: "GAPS_CLOSED",
      message: `The recording has ${formatCount(gaps, "gap")}, which will take no time.`,
    },
  ];
}

/** The words of an array or of a result. Undefined for a source of blocks. */
function wordsIn(source: SampleSource): Uint32Array | undefined {
  const isObject = typeof source === "object" && source !== null;
  const isIterable = isObject && (Symbol.asyncIterator in source || Symbol.iterator in source);
  const ofBlocks = Array.isArray(source)
    ? typeof source[0] === "object" && source[0] !== null
    : isIterable && !ArrayBuffer.isView(source);
  return ofBlocks ? undefined : blockOf(source).samples;
}

/** A user's own source may have a property of one of these names that means something else. Such a property is passed over. */
function factsOf(source: SampleSource): SourceFacts {
  const [first] = Array.isArray(source) ? source : [];
  if (isResult(first)) return factsOf(Object.assign([], { rate: first.rate, lines: first.lines }));
  const { rate, lines, gaps, triggerIndex, startedAt, startedAtUncertaintyMs, firstIndex } =
    source as SourceFacts;
  const number = (value: unknown): number | undefined =>
    Number.isFinite(value) ? (value as number) : undefined;
  const listOf = <Item>(list: readonly Item[] | undefined, key: keyof Item): readonly Item[] | undefined =>
    Array.isArray(list) && list.every((item) => number(item?.[key]) !== undefined) ? list : undefined;
  return {
    rate: (number(rate) ?? 0) > 0 ? rate : undefined,
    lines: listOf(lines, "bit"),
    gaps: listOf(gaps, "index"),
    triggerIndex: number(triggerIndex),
    startedAt: startedAt instanceof Date ? startedAt : undefined,
    startedAtUncertaintyMs: number(startedAtUncertaintyMs),
    firstIndex: number(firstIndex),
  };
}

/** What `acquire` or `exchange` resolves to. Unlike a block, it has notices. */
function isResult(item: unknown): item is Block & SourceFacts {
  return (item as Block | undefined)?.samples instanceof Uint32Array && "notices" in (item as Block);
}

/** Results in a row are separate captures. So a gap lies between each two, and each brings its own gaps. */
function blocksOf(rate: number | undefined): (item: unknown, start: number) => Block[] {
  return (item, start) => {
    if (!isResult(item)) return [blockOf(item)];
    if (start > 0 && item.rate !== undefined && rate !== undefined && item.rate !== rate) {
      throw invalidArgument(
        `A capture at ${formatRate(item.rate)} cannot follow samples at ${formatRate(rate)} in one source.`,
        "Give each capture on its own.",
      );
    }
    const { samples, gaps = [], startedAt, startedAtUncertaintyMs } = item;
    const triggerIndex = start === 0 ? item.triggerIndex : undefined;
    const part = (from: number, gapAfter: number): Block => ({
      samples: samples.subarray(from, gaps[gapAfter]?.index),
      triggerIndex,
    });
    return [
      { ...part(0, 0), gap: start > 0 ? {} : undefined, startedAt, startedAtUncertaintyMs },
      ...gaps.map((gap, number) => ({ ...part(gap.index, number + 1), gap })),
    ];
  };
}

function detailsOf(source: SampleSource): Details {
  return (source as { [DETAILS]?: Details } | undefined)?.[DETAILS] ?? {};
}

function blockOf(item: unknown): Block {
  if (item instanceof Uint32Array) return { samples: item };
  if (Array.isArray(item))
    return { samples: Uint32Array.from(item, (word, index) => checkWord(`Word ${index}`, word)) };
  if ((item as Partial<Block> | undefined)?.samples instanceof Uint32Array) return item as Block;
  const given = typeof item === "object" && item !== null ? `A ${item.constructor?.name}` : show(item);
  throw invalidArgument(
    `${given} is not a block of words, so the source does not hold samples.`,
    "Give a stream, a recording, a Pattern, an awaited result, a Uint32Array or an array of numbers, or blocks of those.",
  );
}

function startOf({ startedAt, startedAtUncertaintyMs = 0 }: SourceFacts): TimeMark[] {
  return startedAt ? [{ index: 0, startedAt, startedAtUncertaintyMs }] : [];
}
