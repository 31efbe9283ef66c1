/** Tables as people leave them: with remarks, comments, moved columns and slips, in any row. */
import { expect, test } from "bun:test";
import * as fc from "fast-check";
import { UsageError } from "../../../src/errors";
import { load, scratch } from "../support";

const { file } = scratch();
const RUNS = { seed: 7200, numRuns: Number(process.env.FUZZ_RUNS ?? 600) };
const hex = (value, digits) => value.toString(16).toUpperCase().padStart(digits, "0");
const level = (title, bit) => ({ title, mask: 1 << bit, cell: (word) => `${(word >> bit) & 1}` });
const TIME = { title: "Time (ms)", mask: 0, cell: (_, row) => `${row * 0.5}` };
const STEP = { title: "Step", mask: 0, cell: (_, row) => `${row + 1}` };
const BUS = { title: "data[15:8]", mask: 0xff00, cell: (word) => `0x${hex((word >> 8) & 0xff, 2)}` };
const MARKED = { title: "Word", mask: 0xffff, cell: (word) => `0x${hex(word, 4)}` };
const BARE = { title: "Word (hex)", mask: 0xffff, cell: (word) => hex(word, 4) };

const LAYOUTS = [
  { columns: [MARKED] },
  { columns: [BARE], options: { radix: 16 } },
  { columns: [{ ...BARE, title: "Value", cell: String }], options: { radix: 10 } },
  { columns: [level("D0", 0), level("D1", 1)] },
  { columns: [level("D0", 0), level("D1", 1), level("D2", 2), level("D3", 3)] },
  { titled: true, columns: [TIME, level("D3", 3), level("DIO 5", 5), level("CLK", 0), BUS] },
  { titled: true, columns: [STEP, level("d[1]", 1), level("d[0]", 0), level("EN", 2)] },
  { titled: true, columns: [TIME, MARKED] },
];

const place = fc.nat(99);
const edit = fc.oneof(
  fc.record({
    row: place,
    after: fc.constantFrom(" reset", " # set a, b", " // 1,0; 1", " ; go on", " go 2"),
  }),
  fc.record({ row: place, above: fc.constantFrom("", "# 0x1, 1", '// say "when', "; see the notes") }),
);
/** A slip that leaves no valid cell. One that made another valid cell could be found by no reader. */
const damage = fc.record({
  row: place,
  column: place,
  at: place,
  put: fc.constantFrom("?", "O", "l", "%", "G"),
});
const tables = fc.record({
  layout: fc.constantFrom(...LAYOUTS),
  words: fc.array(fc.nat(0xffff), { minLength: 3, maxLength: 8 }),
  hasHeader: fc.boolean(),
  title: fc.constantFrom([], ["Pattern for the rig"], ["Made on 2024-05-01", ""]),
  delimiter: fc.constantFrom(",", ";", "\t", ", "),
  order: fc.array(place, { minLength: 5, maxLength: 5 }),
});

/** The table's lines above its samples, its rows of samples, and the words that they hold. */
function build({ layout, words, hasHeader, title, delimiter, order }, change = (cells) => cells) {
  const isTitled = layout.titled || hasHeader;
  const rank = (column) => (isTitled ? order[layout.columns.indexOf(column)] : 0);
  const columns = layout.columns.toSorted((a, b) => rank(a) - rank(b));
  const head = [...title, ...(isTitled ? [columns.map((column) => column.title).join(delimiter)] : [])];
  const rows = words.map((word, row) =>
    change(
      columns.map(({ cell }) => cell(word, row)),
      row,
    ).join(delimiter),
  );
  const mask = columns.reduce((bits, column) => bits | column.mask, 0);
  return { head, rows, expected: words.map((word) => word & mask) };
}

const read = (lines, { options }) => load(file("csv", `${lines.join("\n")}\n`), options);

test("a table with remarks, comments, slips and shuffled columns gives its words, or an error with a place", async () => {
  const property = fc.asyncProperty(
    tables,
    fc.array(edit, { maxLength: 3 }),
    fc.option(damage, { freq: 2 }),
    fc.boolean(),
    async (table, edits, slip, onFirstRow) => {
      const rowOf = ({ row }) => (onFirstRow ? 0 : row % table.words.length);
      const { head, rows, expected } = build(table, (cells, row) => {
        if (!slip || rowOf(slip) !== row) return cells;
        const column = slip.column % cells.length;
        const at = slip.at % cells[column].length;
        const spoilt = cells[column].slice(0, at) + slip.put + cells[column].slice(at + 1);
        // A lone l is the level low.
        return cells.with(column, spoilt === "l" ? "?" : spoilt);
      });
      for (const { after = "", above, ...where } of edits) {
        rows[rowOf(where)] = `${above === undefined ? "" : `${above}\n`}${rows[rowOf(where)]}${after}`;
      }
      const outcome = await read([...head, ...rows], table.layout).catch((error) => error);
      // Between semicolons, a row that begins with one has an empty first cell.
      const isComment = ({ after, above }) =>
        after ? /^ [#/]/.test(after) : !above.startsWith(table.delimiter);
      const isHarmless = !slip && edits.every(isComment);
      if (outcome instanceof UsageError && !isHarmless)
        expect(outcome.message).toMatch(/, (line|column) \d+/);
      else expect(outcome.words ?? outcome.message, [...head, ...rows].join("\n")).toEqual(expected);
    },
  );
  await fc.assert(property, RUNS);
}, 600_000);

test("quoting every cell, which takes each row off the fast path, changes nothing", async () => {
  const property = fc.asyncProperty(tables, async (table) => {
    const plain = build(table);
    const quoted = build(table, (cells) => cells.map((cell) => `"${cell}"`));
    const { words, rate, codes } = await read([...plain.head, ...plain.rows], table.layout);
    expect(words).toEqual(plain.expected);
    expect(await read([...quoted.head, ...quoted.rows], table.layout)).toMatchObject({ words, rate, codes });
  });
  await fc.assert(property, { ...RUNS, numRuns: RUNS.numRuns / 4 });
}, 600_000);
