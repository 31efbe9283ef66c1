import { expect, test } from "bun:test";
import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import { filesLike, PAGES, PROJECT, proseOf, read } from "./pages";

/** A heading's anchor, as GitHub makes it. */
const anchorOf = (heading) =>
  heading
    .toLowerCase()
    .replace(/[^\w\- ]/g, "")
    .replaceAll(" ", "-");
const anchorsIn = (page) =>
  proseOf(page)
    .match(/(?<=^#+ ).+/gm)
    .map(anchorOf);

const links = PAGES.flatMap((page) =>
  Array.from(proseOf(page).matchAll(/\]\((?!https:)([^)#]*)#?([^)]*)\)/g), ([, file, anchor]) => ({
    page,
    target: file === "" ? page : join(dirname(page), file),
    anchor,
  })),
);

test("every link leads to a file, and to a heading in it", () => {
  expect(links.length).toBeGreaterThan(100);
  const isSound = ({ target, anchor }) =>
    existsSync(join(PROJECT, target)) && (anchor === "" || anchorsIn(target).includes(anchor));
  expect(links.filter((link) => !isSound(link))).toEqual([]);
});

test("the README leads to every page, and some page shows every picture", () => {
  const fromReadme = links.filter(({ page }) => page === "README.md").map(({ target }) => target);
  expect(PAGES.filter((page) => !fromReadme.includes(page))).toEqual(["README.md"]);
  expect(filesLike("docs/images/*").filter((image) => !links.some(({ target }) => target === image))).toEqual(
    [],
  );
});

test("the pages that the code names exist, and so do the files that the pages name", () => {
  const code = filesLike("{src,scripts,bench,examples,systemd}/**/*").map(read).join("\n");
  const prose = PAGES.map(proseOf).join("\n");
  const named = [
    ...code.match(/\bdocs\/[\w/-]+\.md/g),
    ...prose.match(/(?<=`)(src|test|scripts|bench)\/[\w/.-]+(?=`)/g),
  ];
  expect(named.filter((path) => !existsSync(join(PROJECT, path)))).toEqual([]);
});
