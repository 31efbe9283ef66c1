/** sigrok-cli writes one capture under every combination of its CSV options. */
import { expect, test } from "bun:test";
import { UsageError } from "../../src/errors";
import { load, scratch } from "../formats/support";
import { randomWords } from "../support/words";

const { path, record } = scratch();
/** Runs of 1 to 4 equal samples, which gives dedup rows to leave out. */
const WORDS = [...randomWords(40)].flatMap((dice) => Array(1 + ((dice >>> 12) & 3)).fill((dice >>> 20) & 15));
/** sigrok cuts this period down from 3.33 µs to 3. */
const RATE = 3e5;
const NAMES = { default: "D0 D1 D2 D3", numbered: "0 1 2 3", named: "CLK Step Trigger data" };

const BOTH = [true, false];
const COMBINATIONS = Object.entries({
  header: BOTH,
  label: ["units", "channel", "off"],
  time: BOTH,
  trigger: BOTH,
  dedup: BOTH,
}).reduce(
  (all, [name, values]) => all.flatMap((options) => values.map((value) => ({ ...options, [name]: value }))),
  [{}],
);

async function capture(names, rate) {
  const lines = names.split(" ").map((name, bit) => ({ bit, name }));
  return (await record("sr", WORDS, { rate, lines })).path;
}

async function readExport(source, options) {
  const [output, csv] = [
    ["csv", ...Object.entries(options).map((pair) => pair.join("="))].join(":"),
    path("csv"),
  ];
  const sigrok = Bun.spawn(["sigrok-cli", "-i", source, "-O", output, "-o", csv], { stderr: "ignore" });
  expect(await sigrok.exited).toBe(0);
  return load(csv).catch((error) => error);
}

function check(read, options, rate) {
  const { header, label, time } = options;
  const about = JSON.stringify(options);
  if (read instanceof Error) {
    expect(read, about).toBeInstanceOf(UsageError);
    // Times that are all 0 hide what dedup left out. With neither comments nor units, nothing says that sigrok wrote it.
    const isInDoubt =
      (time && !rate) || (!header && label === "channel") || (label === "off" && !rate && options.trigger);
    expect(isInDoubt, `${about}: ${read.message}`).toBe(true);
  } else if (!header && label === "off" && time && !rate) {
    // These bytes are also a plain table whose line 0 stays low, and no reader can tell the two apart.
    expect(
      read.words.filter((word) => word & 1),
      about,
    ).toEqual([]);
  } else {
    expect(read.words, about).toEqual(WORDS);
    if (header || read.rate === undefined) expect(read.rate, about).toBe(header ? rate : undefined);
    else expect(read.codes, about).toContain("TIMES_ROUNDED");
  }
}

test.each(
  Object.keys(NAMES).flatMap((kind) => [
    [kind, RATE],
    [kind, undefined],
  ]),
)(
  "%s channels at the rate %p are read to the same samples, or refused",
  async (kind, rate) => {
    const source = await capture(NAMES[kind], rate);
    for (let done = 0; done < COMBINATIONS.length; done += 4) {
      const batch = COMBINATIONS.slice(done, done + 4);
      await Promise.all(
        batch.map(async (options) => check(await readExport(source, options), options, rate)),
      );
    }
  },
  60_000,
);

test.each([
  { value: ";" },
  { value: "\t" },
  { value: " " },
  { value: "|" },
  { comment: "#" },
  { comment: "%" },
  { record: "\r\n" },
  { frame: "-", scale: false },
])("the separators %j change nothing", async (separators) => {
  const source = await capture(NAMES.numbered, RATE);
  for (const label of ["units", "channel", "off"]) {
    const read = await readExport(source, { ...separators, label, time: true, trigger: true, dedup: true });
    expect(read, label).toMatchObject({ words: WORDS, rate: RATE });
  }
});
