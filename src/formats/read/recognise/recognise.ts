import { extname } from "node:path";
import type { Notice } from "../../../errors";
import { metaLineOf } from "../../bin/read";
import { checkFormat, FORMAT_TABLE, FORMATS, formatOfExtension, unknownExtension } from "../../format";
import { badFile, option } from "../../problems";
import { findExporter } from "../../table/layout/exporters";
import type { Format } from "../../types";
import { isSurelyText, signatureOf, textOf } from "./content";
import { foreignContent, foreignExtension, refusal } from "./foreign";

const VCD_START = /^\s*\$(?:date|version|timescale|comment|scope|var)\s/i;
const VCD_DECLARATION = /^\s*\$var\s+\w+\s+\d+\s.*\$end\b/im;
/** The comment that opens our CSV after `;`, and our word list after `#`. */
const OUR_COMMENT = /^"?([;#]) pci7200 v\d+ rate=/;
const NAME_THE_FORMAT = `Set ${option("format")} to txt or csv to read the text, or to bin if its bytes really are the words.`;

/**
 * The format of a file that begins with `head`: the caller's choice, or what the content shows, or else what the
 * extension implies. It throws for a file that we know and do not read.
 * `isOurCapture` says that pci7200 was writing the file, which then cannot be another program's.
 */
export function recogniseFormat(
  head: Buffer,
  path: string,
  named: Format | undefined,
  isOurCapture = false,
): Format {
  if (named !== undefined && checkFormat(named) === "bin") return named;
  const content = head.subarray(metaLineOf(head).bytes);
  const [signature, text] = [signatureOf(content), textOf(content)];
  const foreign = isOurCapture ? undefined : foreignContent(signature, text);
  if (foreign) throw refusal(path, foreign);
  const extension = extname(path).toLowerCase();
  const implied =
    formatOfExtension(path) ??
    FORMATS.find((name) => FORMAT_TABLE[name].extensionsOnlyRead?.includes(extension));
  const shown = signature
    ? FORMATS.find((name) => FORMAT_TABLE[name].signature === signature)
    : formatOfText(text ?? "");
  // A CSV and a word list have the same reader, so the extension decides between those two.
  const isTable = (format: Format | undefined): boolean => format === "csv" || format === "txt";
  const known = named ?? (isTable(shown) && isTable(implied) ? implied : shown);
  if (known) return known;

  const foreignName = foreignExtension(path);
  if (foreignName) throw refusal(path, foreignName);
  const isText = !isOurCapture && isSurelyText(content);
  if (isText && implied !== "bin" && implied !== "dat" && !(implied && FORMAT_TABLE[implied].isText))
    return "txt";
  if (implied === undefined) throw unknownExtension(path);
  return implied;
}

/** Any bytes can be a capture, so such a file is still read as words. It must not reach a pin unless the caller insists. */
export function looksLikeText(head: Buffer): boolean {
  return isSurelyText(head.subarray(metaLineOf(head).bytes));
}

export function textNotice(path: string): Notice {
  const message = `${path} looks like text, and was read as bare 32-bit words. ${NAME_THE_FORMAT}`;
  return { code: "LOOKS_LIKE_TEXT", message };
}

export function textAsWords(path: string): Error {
  return badFile(path, "it is text, which would be taken for bare 32-bit words.", NAME_THE_FORMAT);
}

function formatOfText(text: string): Format | undefined {
  const ourMark = OUR_COMMENT.exec(text)?.[1];
  if (ourMark) return ourMark === ";" ? "csv" : "txt";
  if (VCD_START.test(text) || VCD_DECLARATION.test(text)) return "vcd";
  return findExporter(text) && "csv";
}
