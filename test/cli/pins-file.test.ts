import { expect, test } from "bun:test";
import { readPinsFile } from "../../src/cli/pins-file";
import { commandLine } from "./command-line";

const { at, put } = commandLine();
const read = (content) => {
  put("pins", content);
  return readPinsFile(at("pins"));
};

const PINS = { inputs: { READY: 0, ADC: "8-19" }, outputs: { READY: 3, MODE: [5, 4] } };
const TOML =
  '# ADC = 1\n[inputs]\nREADY = 0 # READY = 1\nADC = "8-19"\n\n[outputs]\n"READY" = 3\nMODE = [\n 5,\n 4]\n';

test.each([
  ["TOML", TOML],
  ["TOML with dotted keys", 'inputs.READY = 0\ninputs.ADC = "8-19"\noutputs = { READY = 3, MODE = [5, 4] }'],
  ["TOML from Notepad", Buffer.from(`\ufeff${TOML.replaceAll("\n", "\r\n")}`, "utf16le")],
  ["TOML with a Latin-1 comment", Buffer.from(`# Tür\n${TOML}`, "latin1")],
  ["TOML from a web page", TOML.replaceAll(" ", "\u00a0")],
  ["JSON", JSON.stringify(PINS)],
  [
    "JSON with a mark and comments",
    `\ufeff// READY: 2\n/* ADC: 1,\n ADC: 2 */${JSON.stringify(PINS, null, 1)}`,
  ],
])("%s is read", (_, content) => {
  expect(read(content)).toEqual(PINS);
});

test.each([
  ["[inputs]\nA = 0\nADC = 8-19\nB = 1", /pins:3: TOML.*ADC = "8-19"/],
  ["[inputs]\nA = 0\n\nA = 1", /pins:4: .*redefine key 'A'/],
  ["[inputs]\nA = 0\n[outputs]\nA = 32", /pins:4: "A" in outputs: A line cannot be 32/],
  ["[outputs]\nA = 3\nB = 3", /pins:3: .*already called A/],
  ['[outputs]\nDAC = "7-0"', /pins:2: .*runs downwards/],
  ["[inputs]\n0 = 'CLK'", /pins:2: "0" in inputs/],
  ["[inputs]\nA = 0\n[output]\nB = 1", /pins:3: "output" is neither/],
  ["\nA = 0", /pins:2: "A" is neither/],
  ["inputs = 3", /pins:1: inputs is not a table/],
  ['{ "inputs": {\n "A": 0\n "B": 1 } }', /pins:3: JSON/],
  ['{ "outputs": {\n "A": 0,\n "A": 1 } }', /pins:3: "A" is given twice/],
  ['{ "inputs": { "A": 0 },\n "outputs": {\n "A": 1.5 } }', /pins:3: "A" in outputs/],
  ['{ "inputs": { "A": 0 } }\n{ "outputs": { "B": 1 } }', /pins:2: /],
  ["// nothing\nnull", /pins:2: JSON: it is not one object/],
  [Buffer.from('[inputs]\n"Tür" = 1', "latin1"), /pins:2: the text is not UTF-8/],
  ["\n", /empty/],
  ["#".repeat(70_000), /too long/],
])("fault %# is refused with its place", (content, message) => {
  expect(() => read(content)).toThrow(
    expect.objectContaining({ code: "BAD_FILE", message: expect.stringMatching(message) }),
  );
});

test("a missing file is refused", () => {
  expect(() => readPinsFile(at("none"))).toThrow("PCI7200_PINS");
});
