/**
 * A table's header may stand behind a comment mark, as in `# D1,D0`. A remark such as `# wired to D0` can have one word
 * for each column too, and as a header it would move the lines. So a comment is the header only if it cannot be prose.
 */
import { quote } from "../../../values/arguments";
import { NOTE_TAG } from "../../notes/comments";
import { badFile, option } from "../../problems";
import { SPACES, splitRow } from "../cells/split-row";
import { isAxisTitle, isKnownTitle, isTimeTitle, REMARK_TITLE, signalOfTitle } from "../cells/title";
import { isLevel, isNumeric } from "../cells/values";
import { type Row, rowOf } from "./row-kinds";

/** A comment that has one title for each column. */
interface CommentHeader extends Row {
  readonly text: string;
  /** Whether it is safe to take as the header: it cannot be prose, or it would move no line if it were. */
  readonly isSure: boolean;
  /** Whether its titles say which line a column feeds, or that a column feeds none. */
  readonly placesColumns: boolean;
}

/** One word, with a number or a unit at most: `CLK`, `DIO 3`, `Time (ms)`. */
const SHORT_TITLE = /^\S+(?: \d+| [([][mµμunp]?s[)\]])?$/;

/** The comments above `body` that could be its header. `isSavetxt` says that NumPy wrote the file. */
export function headersInComments(
  lines: readonly string[],
  body: readonly Row[],
  delimiter: string,
  isSavetxt: boolean,
): CommentHeader[] {
  const comments = lines
    .slice(0, (body[0]?.line ?? 1) - 1)
    .map((line) => /^\s*"?(?:#+|;|\/\/)\s*(.*\S)/.exec(line)?.[1]);
  if (comments.some((text) => text?.startsWith(NOTE_TAG))) return [];
  return comments.flatMap((text, index) => {
    // numpy.savetxt writes whatever header it is given, which may have another delimiter than the rows.
    for (const mark of text === undefined ? [] : [delimiter, ",", SPACES]) {
      const row = rowOf(index + 1, splitRow(text as string, mark) ?? [], mark);
      if (titlesEachColumn(row, body)) return judge(row, text as string, mark, body, isSavetxt);
    }
    return [];
  });
}

/** The header among these comments. It throws if one of them may or may not be, unless the caller has said. */
export function chooseComment(
  comments: readonly CommentHeader[],
  hasHeader: boolean,
  path: string,
): CommentHeader | undefined {
  const placing = comments.filter(({ placesColumns }) => placesColumns);
  const sure = placing.filter(({ isSure }) => isSure);
  const rivals = sure.length > 0 ? sure : placing;
  const last = rivals.at(-1);
  if (!last) return comments.findLast(({ isSure }) => isSure || hasHeader);
  const other = rivals.find(({ text }) => text !== last.text);
  if (other) {
    throw badFile(
      `${path}, line ${last.line}`,
      `either of the comments ${quote(other.text)} and ${quote(last.text)} could be the header.`,
      `Delete the one that is not, or turn ${option("header")} off (--no-header) if both are remarks.`,
    );
  }
  if (hasHeader || last.isSure) return last;
  throw badFile(
    `${path}, line ${last.line}`,
    `the comment ${quote(last.text)} could be the header or a remark.`,
    `Set ${option("header")} if it names the columns, or turn that off (--no-header) if it is a remark.`,
  );
}

function titlesEachColumn({ titles }: Row, body: readonly Row[]): boolean {
  if (titles.length !== body[0]?.values.length) return false;
  // Above levels, # 7,3 numbers the lines, while # 1,0 is a sample that was switched off.
  if (titles.length > 1 && titles.every((title) => /^[0-3]?\d$/.test(title)))
    return body.every(({ filled }) => filled.every(isLevel)) && !titles.every(isLevel);
  return !titles.some(isNumeric);
}

/** A comment is surely a header if it is not written like prose, if each title numbers a line, or if its titles only give names. */
function judge(
  row: Row,
  text: string,
  mark: string,
  body: readonly Row[],
  isSavetxt: boolean,
): CommentHeader {
  const { titles } = row;
  const [first = ""] = titles;
  const isList = mark !== SPACES && titles.length > 1;
  // Prose has a space after each comma, and words in lower case.
  const isTight = isList ? !text.includes(`${mark} `) : isSavetxt && !/\b[a-z]+\b/.test(text);
  const setsAside = (title: string, index: number): boolean =>
    titles.length > 1 &&
    (isAxisTitle(title) || REMARK_TITLE.test(title) || (index === 0 && isTimeTitle(title))) &&
    !body.every(({ values }) => isLevel(values[index] ?? ""));
  const hasTimes = isTimeTitle(first) && setsAside(first, 0);
  // The unit sets "time(ms) clk" apart from "time flies".
  const hasUnit = hasTimes && /[([_]/.test(first);

  const isSureTitle = (title: string, index: number): boolean => {
    if (index === 0 && hasTimes) return true;
    // A date seems to number a line, and so do the words of "test1 test2". Such words count only in a list with delimiters.
    return asksForLines(title) && !isNumeric(title) && (isList || !!signalOfTitle(title).claim);
  };
  const isName = (title: string, index: number): boolean => !givesRole(title) && !setsAside(title, index);
  const onlyNames = hasUnit ? !titles.slice(1).some(givesRole) : isList && titles.every(isName);
  // "pin 7" is a title only beside others.
  const isShort =
    titles.every((title) => SHORT_TITLE.test(title)) && (isTight || titles.length > 1 || !/\s/.test(text));
  const isSure =
    (titles.length === 1 && titlesWords(text)) ||
    (isShort && (isTight || onlyNames || titles.every(isSureTitle)));
  const placesColumns = titles.some((title, index) => asksForLines(title) || setsAside(title, index));
  return { ...row, text, isSure, placesColumns };
}

function givesRole(title: string): boolean {
  return asksForLines(title) || isAxisTitle(title) || isTimeTitle(title);
}

/** Whether the title is that of a column of whole words, as `hex` and `Word (decimal)` are. */
function titlesWords(title: string): boolean {
  return isKnownTitle(title) && !givesRole(title);
}

/** Whether the title numbers its lines, as `D3`, `data[7:0]` and `Q0` do. `count up (0 to 7)` is prose, and does not. */
function asksForLines(title: string): boolean {
  const { claim } = signalOfTitle(title);
  return claim ? !/\s/.test(claim.family) : /^\p{L}+_?\d{1,2}$/u.test(title);
}
