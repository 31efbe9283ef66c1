/** Small files that imitate real exports, each of a kind that is easy to misread. The .tsv files have the right values. */
import { expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { UsageError } from "../../../src/errors";
import { parseRate } from "../../../src/values/units";
import { load } from "../support";

const INPUTS = join(import.meta.dir, "../fixtures/inputs");
const rows = ["expected.tsv", "expected-2.tsv"].flatMap((name) =>
  readFileSync(join(INPUTS, name), "utf8").split("\n").filter(Boolean).slice(1),
);

function optionsOf(flags) {
  const [flag, value] = flags.split(" ");
  if (flag === "") return {};
  if (flag === "--no-header") return { header: false };
  return { [flag.slice(2)]: { "--lines": String, "--radix": Number, "--rate": parseRate }[flag](value) };
}

test.each(rows.map((row) => row.split("\t")))("%s %s gives %s", async (name, flags, outcome, rate, says) => {
  const read = await load(join(INPUTS, name), optionsOf(flags)).catch((error) => error);
  if (read instanceof Error) {
    expect(outcome, read.message).toEndWith("refused");
    expect(read).toBeInstanceOf(UsageError);
    expect(read.message).toContain(says);
    return;
  }
  const words = read.words.map((word) => word.toString(16)).join(" ");
  if (outcome !== "any") expect(words).toBe(outcome.replace(" or refused", ""));
  expect(read.rate).toBe(rate === "" ? undefined : Number(rate));
  expect(
    read.notices.flatMap(({ code, message }) => [code, message.replace(INPUTS, "").replace(name, "")]).join(),
  ).toContain(says);
});
