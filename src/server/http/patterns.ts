import { setImmediate } from "node:timers/promises";
import { rateNotices } from "../../card/timers";
import { MAX_RATE, MIN_RATE, nearestSetting } from "../../device/pacer";
import { invalidArgument } from "../../errors";
import { FORMATS } from "../../formats/format";
import { option } from "../../formats/problems";
import type { OpenOptions } from "../../formats/types";
import { gapsClosedNotices } from "../../samples/source";
import { checkChoice } from "../../values/arguments";
import { formatCount, parseRate } from "../../values/units";
import type { Fields } from "../fields";
import { History } from "../history";
import { Refusal } from "../refusal";
import type { PatternFacts } from "../replies";
import { readBytes } from "./body";

interface LoadedPattern {
  readonly facts: PatternFacts;
  readonly history: History;
}

/** The latest pattern file that a client sent, kept in memory to be looked at and played. */
export class Patterns {
  /** Bounds the file, and also the words that it expands to. */
  readonly #maxBytes: number;
  #latest: LoadedPattern | undefined;
  #loading = false;

  constructor(maxBytes: number) {
    this.#maxBytes = maxBytes;
  }

  /** Reads and checks the whole file. Only a sound file replaces the pattern before it. */
  async load(request: Request, { name = "pattern", ...fields }: Fields): Promise<PatternFacts> {
    const options = readingOptions(fields);
    const bytes = new Uint8Array(await readBytes(request, this.#maxBytes));
    if (this.#loading) throw new Refusal("TOO_MANY", "Another pattern file is being read. Try again.");
    this.#loading = true;
    const maxSamples = Math.max(1, Math.floor(this.#maxBytes / 4));
    try {
      this.#latest = await decode(String(name), bytes, { ...options, maxSamples });
      return this.#latest.facts;
    } catch (error) {
      // The reader's own cure is to raise an option that no client may set.
      throw String(error).includes(option("maxSamples")) ? tooLong(String(name), maxSamples) : error;
    } finally {
      this.#loading = false;
    }
  }

  /** Each file gets a new id, so that nobody plays a file that another client has sent in the meantime. */
  get(id: unknown): LoadedPattern {
    if (this.#latest !== undefined && id === this.#latest.facts.pattern) return this.#latest;
    throw new Refusal("NOT_FOUND", "The server does not hold that pattern any more. Send the file again.");
  }

  /** The fields of a playback, with a `pattern` turned into its words and, by default, its rate. */
  resolve({ pattern, ...fields }: Fields): Fields {
    if (pattern === undefined) return fields;
    if (fields.words !== undefined) throw invalidArgument("There are both words and a pattern.", "Give one.");
    const { facts, history } = this.get(pattern);
    const words = new Uint32Array(history.end);
    for (let at = 0; at < words.length; ) {
      const part = history.read(at, words.length);
      words.set(part, at);
      at += part.length;
    }
    if (fields.clock !== undefined || fields.rate !== undefined) return { ...fields, words };
    if (facts.rate !== null) return { ...fields, words, rate: facts.rate };
    throw invalidArgument(`There is no rate in ${facts.name}.`, "Give a rate, or use the handshake clock.");
  }
}

/** The reader checks the options that are passed on as they came. */
function readingOptions({ rate, lines, ...rest }: Fields): OpenOptions {
  checkChoice("format", rest.format, FORMATS);
  return {
    ...rest,
    rate: rate === undefined ? undefined : parseRate(String(rate)),
    lines: lines === undefined ? undefined : String(lines),
  };
}

async function decode(
  name: string,
  bytes: Uint8Array,
  options: OpenOptions & { maxSamples: number },
): Promise<LoadedPattern> {
  const { InputFile } = await import("../../formats/read/input-file");
  const { noWords, openPattern } = await import("../../formats/read/open-pattern");
  const recording = await openPattern(InputFile.inMemory(name, bytes), options);
  const history = new History(options.maxSamples);
  for await (const block of recording) {
    if (history.end + block.length > options.maxSamples) throw tooLong(name, options.maxSamples);
    history.append(block);
    await setImmediate();
  }
  if (history.end === 0) throw noWords(name);

  const { format, rate = null, lines, gaps } = recording;
  const isPaceable = rate !== null && rate >= MIN_RATE && rate <= MAX_RATE;
  const notices = [...recording.notices, ...(isPaceable ? rateNotices(rate, nearestSetting(rate)) : [])];
  for (const { index, estimatedLost = null } of gaps) history.gaps.push({ index, estimatedLost });
  notices.push(...gapsClosedNotices(gaps.length));
  const facts = { pattern: crypto.randomUUID(), name, format, rate, samples: history.end, lines, notices };
  return { facts, history };
}

function tooLong(name: string, maxSamples: number): Refusal {
  return new Refusal(
    "TOO_LARGE",
    `${name} expands to more than the limit of ${formatCount(maxSamples, "word")}. ` +
      "Use a shorter pattern, sample a list of changes at a lower rate, or play the file with pci7200 play.",
  );
}
