import { readFileSync } from "node:fs";
import { join } from "node:path";
import { Glob } from "bun";

export const PROJECT = join(import.meta.dir, "../..");
export const read = (path) => readFileSync(join(PROJECT, path), "utf8");
export const filesLike = (pattern) => [...new Glob(pattern).scanSync(PROJECT)].sort();

export const PAGES = ["README.md", ...filesLike("docs/**/*.md")];

const FENCED = /^```(\w*)\n(.*?)^```$/gms;

export const proseOf = (page) => read(page).replace(FENCED, "");

/** The code blocks of one language in every page, each with the nearest heading above it. */
export function blocksIn(language) {
  return PAGES.flatMap((page) => {
    let heading = "";
    return [...read(page).matchAll(/^#+ ([^\n]+)$|^```(\w*)\n(.*?)^```$/gms)].flatMap(
      ([, title, marked, code]) => {
        heading = title ?? heading;
        return marked === language ? [{ page, heading, code }] : [];
      },
    );
  });
}

/** The blocks of one language under a heading, as one text. */
export function codeUnder(heading, language) {
  const blocks = blocksIn(language).filter((block) => block.heading === heading);
  if (blocks.length === 0) throw new Error(`No page has ${language} under "${heading}".`);
  return blocks.map(({ code }) => code).join("");
}
