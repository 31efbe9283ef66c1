/** The word lists of Verilog's $readmemh and $readmemb: any number of words to a line, C comments, and @addresses. */

import { ALL_LINES, maskOf, WORD_BITS } from "../../samples/lines";
import { quote } from "../../values/arguments";
import type { Source } from "../codec";
import { checkExpansion } from "../limits";
import type { Notes } from "../notes/comments";
import { badFile, option } from "../problems";
import type { InputFile } from "../read/input-file";
import { chooseLines } from "../read/map-lines/choose-lines";
import { ChangeList, type Changes, sampleChanges } from "../read/sample/sample-changes";
import { lineBlocks } from "../read/text-file";
import type { OpenOptions } from "../types";
import { RadixSurvey } from "./cells/radix";
import type { Radix } from "./cells/values";
import { parseWord } from "./cells/word";

const TOKEN = /\n|\/\*|\*\/|\/\/|#|(?:(?!\/[/*]|\*\/)\S)+/g;
const ADDRESS = /^@([\da-f][\da-f_]*)$/i;

export function isMemoryList(path: string, head: string): boolean {
  return /\.(?:mem|hex)$/i.test(path) || /^[ \t]*@[\da-f]+(?:\s|$)/im.test(head);
}

export async function readMemoryList(file: InputFile, options: OpenOptions, beside: Notes): Promise<Source> {
  const lines = chooseLines(ALL_LINES, options.lines, file.path);
  const radix = options.radix ?? (await surveyRadix(file));
  const words = () => readWords(file, radix, maskOf(lines), options.unknownAs);
  let samples = 0;
  for await (const { times } of words()) samples = (times.at(-1) ?? samples - 1) + 1;
  if (samples === 0) throw badFile(file.path, "it has no words.", "Give at least one, in hex.");
  checkExpansion(file, samples, options.maxSamples, "Correct its addresses");
  const grid = { start: 0, period: 1, slack: 0.5, samples, rate: undefined, notices: [] };
  const column = { title: "", role: "values", lines: lines.map(({ bit }) => bit) };
  return {
    rate: undefined,
    lines,
    marks: beside,
    notices: [],
    unfinished: false,
    samples,
    blocks: () => sampleChanges(words(), grid),
    account: () => ({ kind: `Verilog word list, base ${radix}`, passedOver: [], columns: [column] }),
  };
}

async function surveyRadix(file: InputFile): Promise<Radix> {
  const survey = new RadixSurvey({ mayBeDecimal: false });
  for await (const tokens of readTokens(file)) {
    for (const { text, line } of tokens) survey.add(text, line);
    if (survey.provesHex) break;
  }
  return survey.conclude(file.path);
}

/** Each word at its address. Verilog leaves the words that an address skips unknown, so they need a level. */
async function* readWords(
  file: InputFile,
  radix: Radix,
  mask: number,
  unknownAs: 0 | 1 | undefined,
): AsyncGenerator<Changes> {
  const list = new ChangeList();
  const spelling = { width: WORD_BITS, radix, unknownAs };
  let address = 0;
  for await (const tokens of readTokens(file)) {
    list.clear(2 * tokens.length);
    for (const { text, line } of tokens) {
      const place = (): string => `${file.path}, line ${line}`;
      const digits = text.startsWith("@") ? ADDRESS.exec(text)?.[1] : undefined;
      if (digits === undefined) {
        list.add(address++, Number(parseWord(text, spelling, place)) & mask);
        continue;
      }
      const next = Number.parseInt(digits.replaceAll("_", ""), 16);
      if (next < address)
        throw badFile(place(), `the address ${quote(text)} goes back.`, "List the words in order.");
      if (next === address) continue;
      if (unknownAs === undefined) {
        const cure = `Delete the address to close the gap, or give the skipped words a level with ${option("unknownAs")}.`;
        throw badFile(place(), `the address ${quote(text)} skips ${next - address} words.`, cure);
      }
      list.add(address, -unknownAs & mask);
      address = next;
    }
    yield list.changes;
  }
}

/** The words and addresses of each block of the file, without the comments. */
async function* readTokens(file: InputFile): AsyncGenerator<{ text: string; line: number }[]> {
  let line = 1;
  let comment: { readonly end: string; readonly line: number } | undefined;
  for await (const block of lineBlocks(file)) {
    const tokens: { text: string; line: number }[] = [];
    for (const text of block.toString().match(TOKEN) ?? []) {
      if (comment) comment = text === comment.end ? undefined : comment;
      else if (text === "/*") comment = { end: "*/", line };
      else if (text === "//" || text === "#") comment = { end: "\n", line };
      else if (text !== "\n") tokens.push({ text, line });
      if (text === "\n") line++;
    }
    yield tokens;
  }
  if (comment?.end !== "*/") return;
  throw badFile(`${file.path}, line ${comment.line}`, "a comment is never closed.", "Close it with */.");
}
