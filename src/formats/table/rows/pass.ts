/** One pass over the rows of a table. Regular rows take the fast path, and every other row is split into cells. */
import { LIMITS } from "../../limits";
import { badFile } from "../../problems";
import { ChangeList, type Changes } from "../../read/sample/sample-changes";
import { endsWithLineEnd, lineBlocks } from "../../read/text-file";
import { isBlankOrComment, splitRow, valuesOf } from "../cells/split-row";
import { isValue } from "../cells/values";
import { checkComment, type Table } from "../layout/layout";

const LF = 0x0a;

/** The rows of one block, each as a time and a word, and how far the pass has come. */
export class RowList extends ChangeList {
  rowsBefore = 0;
  lastTime = Number.NEGATIVE_INFINITY;
  #wordBefore: number | undefined;

  /** The word of the latest row, in this block or an earlier one. */
  get lastWord(): number | undefined {
    return this.count > 0 ? this.words[this.count - 1] : this.#wordBefore;
  }

  override clear(blockBytes: number): void {
    this.#wordBefore = this.lastWord;
    this.rowsBefore += this.count;
    super.clear(blockBytes);
  }
}

export interface RowHandler {
  /** Adds the regular rows from `start` on, one for each line, and gives the position of the first other line. */
  readRegular(bytes: Buffer, start: number, rows: RowList): number;
  /** Takes the cleaned cells of any other row of samples. */
  readRow(cells: readonly string[], line: number, rows: RowList): void;
  /** Hears of each blank line and comment among the samples. */
  passOver?(line: number): void;
}

export async function* readRows(table: Table, handler: RowHandler): AsyncGenerator<Changes> {
  const rows = new RowList();
  const splitter = new RowSplitter(table, handler, rows);
  let line = 1;
  let lastRowBytes = Number.POSITIVE_INFINITY;
  for await (const piece of lineBlocks(table.file)) {
    const isWhole = endsWithLineEnd(piece);
    if (table.unfinished && !isWhole && isCutShort(piece, lastRowBytes)) return;
    const block = isWhole ? piece : Buffer.concat([piece, Buffer.of(LF)]);
    rows.clear(block.length);
    for (let at = 0; at < block.length; line++) {
      if (line >= table.startLine && !splitter.isInQuotes) {
        const before = rows.count;
        at = handler.readRegular(block, at, rows);
        line += rows.count - before;
        if (at === block.length) break;
      }
      const end = block.indexOf(LF, at);
      if (line >= table.startLine) splitter.take(block.toString("utf8", at, end), line);
      at = end + 1;
    }
    if (line > table.startLine) lastRowBytes = block.length - block.lastIndexOf(LF, -2) - 2;
    yield rows.changes;
  }
  splitter.finish();
}

/** Whether the last line of an unfinished file, which lacks its line end, is visibly less than a row. */
function isCutShort(line: Buffer, lastRowBytes: number): boolean {
  return line.length < lastRowBytes || /^[;#]|,$/.test(line.toString());
}

/** Splits lines into cells for the handler. A quoted remark may span lines. */
class RowSplitter {
  readonly #table: Table;
  readonly #handler: RowHandler;
  readonly #rows: RowList;
  #open: { text: string; readonly line: number } | undefined;

  constructor(table: Table, handler: RowHandler, rows: RowList) {
    this.#table = table;
    this.#handler = handler;
    this.#rows = rows;
  }

  get isInQuotes(): boolean {
    return this.#open !== undefined;
  }

  take(lineText: string, lineNumber: number): void {
    const { delimiter, columns } = this.#table;
    const open = this.#open;
    if (open && (this.#couldBeSample(lineText) || open.text.length > LIMITS.lineCharacters)) this.finish();
    const [text, line] = open ? [`${open.text}\n${lineText}`, open.line] : [lineText, lineNumber];
    const cells = open && !lineText.includes('"') ? undefined : splitRow(text, delimiter);
    this.#open = cells ? undefined : { text, line };
    if (!cells) return;
    if (isBlankOrComment(cells)) {
      checkComment(this.#table, cells, line);
      this.#handler.passOver?.(line);
    } else
      this.#handler.readRow(
        valuesOf(cells, (index) => columns[index]?.role === "remarks"),
        line,
        this.#rows,
      );
  }

  /** Throws if a quoted cell is still open. */
  finish(): void {
    if (!this.#open) return;
    const place = `${this.#table.file.path}, line ${this.#open.line}`;
    throw badFile(place, "a quotation mark is not closed before the next row.", "Close it or remove it.");
  }

  /** Two stray quotation marks would make one remark of all the rows between them. */
  #couldBeSample(text: string): boolean {
    const { columns, delimiter } = this.#table;
    const cells = valuesOf(splitRow(text.replaceAll('"', ""), delimiter) ?? []);
    return columns.every(({ role, index }) => role !== "values" || isValue(cells[index] ?? ""));
  }
}
