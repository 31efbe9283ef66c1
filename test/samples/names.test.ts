import { expect, test } from "bun:test";
import * as fc from "fast-check";
import { busesAmong } from "../../src/samples/bus";
import { Names } from "../../src/samples/names";

const names = Names.of({ READY: 0, "CS-N": 1, ADC: "8-11", MODE: [5, 3] });
const named = (names) => names.lines.flatMap(({ bit, name }) => (name === `D${bit}` ? [] : `${bit}${name}`));
/** As a file gives them back: the names alone, with nothing that leads to the table. */
const readBack = (names) => Names.ofLines(structuredClone(names.lines));

test.each([
  ["ready", [0]],
  ["CS-N", [1]],
  ['"CS-N"', [1]],
  ["ADC", [8, 9, 10, 11]],
  ["ADC1-ADC2", [9, 10]],
  ["MODE, D7,30-31", [5, 3, 7, 30, 31]],
  [
    ["ADC3", 2, "MODE"],
    [11, 2, 5, 3],
  ],
])("%j is the lines %j", (lines, expected) => {
  expect(names.list(lines)).toEqual(expected);
});

test.each([
  ["RDY", "one of READY, CS-N, ADC, MODE"],
  ["ADC4", 'no line "ADC4"'],
  ["ADC-31", 'no line "ADC"'],
  ["ADC,9", "Line 9 is given twice"],
  ["11-8", "Write 8-11"],
  ["0=CLK", "gives a line a name"],
  ["0,", 'no line ""'],
  [[], "No lines"],
])("%j is refused", (lines, message) => {
  expect(() => names.list(lines)).toThrow(message);
});

test("a bus is not one line", () => {
  expect(() => names.line("ADC")).toThrow("bus of 4 lines");
});

test("a mask is a word, or lines", () => {
  expect([3, "3", [3], "ADC,31", -1].map((mask) => names.mask(mask))).toEqual([
    3, 8, 8, 0x8000_0f00, 0xffff_ffff,
  ]);
});

test("a selection chooses by name, and its new names go on top", () => {
  const selection = names.select("MODE,0=GO,12-13=N");
  expect(selection.lines.map(({ bit, name }) => `${bit}${name}`)).toEqual([
    "0GO",
    "3MODE1",
    "5MODE0",
    "12N0",
    "13N1",
  ]);
  expect(selection.names.list("GO,N,ADC0")).toEqual([0, 12, 13, 8]);
});

test("a later name replaces an earlier one, in any letter case", () => {
  expect(Names.of({ ready: 7 }).over(names).list("READY,ADC0")).toEqual([7, 8]);
});

test.each([
  [{ ADC: "8-10", SIGN: 10 }, ["8ADC0", "9ADC1", "10ADC2"]],
  [{ SIGN: 10, ADC: "8-10" }, ["8ADC (bit 0)", "9ADC (bit 1)", "10SIGN"]],
  [{ D: "0-1" }, ["0D[0]", "1D[1]"]],
  [{ A: "0-1", A2: 9 }, ["0A[0]", "1A[1]", "9A2"]],
])("a file names the lines of %j %j", (table, expected) => {
  expect(named(Names.of(table))).toEqual(expected);
});

test("a bus that is read back has the lines that it was saved with, whatever the other names are", () => {
  const name = fc.constantFrom("A", "A0", "A1", "A2", "A10", "A11", "B", "D", "D1", "CH", "IO");
  const lines = fc.shuffledSubarray([...Array(32).keys()], { minLength: 1, maxLength: 12 });
  const table = fc.uniqueArray(fc.tuple(name, lines), {
    minLength: 1,
    maxLength: 4,
    selector: ([key]) => key,
  });
  const property = fc.property(table, (entries) => {
    const saved = Names.of(Object.fromEntries(entries));
    const { buses } = readBack(saved);
    const [[name, lines]] = entries;
    expect(readBack(saved).list(name)).toEqual(lines);
    for (const bus of saved.buses) expect(buses.find(({ name }) => name === bus.name) ?? bus).toEqual(bus);
  });
  fc.assert(property, { seed: 7200, numRuns: 2000 });
});

test.each([
  ["A0 A1 A2", ["A:0,1,2"]],
  ["A1 A0", ["A:1,0"]],
  ["d[4] d[5] x", ["d:0,1"]],
  ["A0 B0", []],
  ["A1 A2", []],
  ["A10 A11", []],
  ["A0 A1 A3", []],
  ["d[0] d[1] d[3] d[4]", []],
  ["A0 A1 A1", []],
  ["A0 A1 A", []],
  ["CH0 CH1 Channel_0 Channel_1 0 1", []],
])("the lines %s spell the buses %j", (text, expected) => {
  const buses = busesAmong(text.split(" ").map((name, bit) => ({ bit, name })));
  expect(buses.map(({ name, lines }) => `${name}:${lines}`)).toEqual(expected);
});

test.each([
  [{ A: 32 }, '"A" in inputs: A line cannot be 32'],
  [{ A: "19-8" }, "runs downwards"],
  [{ A: "B" }, 'no line "B"'],
  [{ A: true }, "No lines"],
  [{ A: 1, B: "1" }, "Line 1 is already called A"],
  [{ 7: 1 }, "cannot be a name"],
  [{ "0x10": 1 }, "cannot be a name"],
  [{ "A=B": 1 }, "cannot be a name"],
  [{ "A ": 1 }, "cannot be a name"],
  ["0=CLK", "not a table"],
  [new Map([["A", 1]]), "not a table"],
])("the pins %p are refused", (table, message) => {
  expect(() => Names.ofPins(table, "inputs")).toThrow(message);
});
