import { expect, test } from "bun:test";
import { Names } from "../../src/samples/names";
import { Samples } from "../../src/samples/source";
import { counting } from "../support/words";

const { lines } = Names.of({ CLK: 0 });
const result = (facts) => ({ samples: counting(4), rate: 1000, lines, gaps: [], notices: [], ...facts });

test("results in a row keep their rate, names and gaps, and have a gap between them", async () => {
  const samples = new Samples([result({ gaps: [{ index: 1, estimatedLost: 9 }] }), result()]);
  const stretches = await Array.fromAsync(samples.stretches());
  expect([samples.rate, samples.lines[0].name]).toEqual([1000, "CLK"]);
  expect(stretches.map(({ samples, gap }) => [[...samples], gap])).toEqual([
    [[0], undefined],
    [[1, 2, 3], { index: 1, estimatedLost: 9 }],
    [[0, 1, 2, 3], { index: 4, estimatedLost: undefined }],
  ]);
});

test("results at different rates are refused", async () => {
  const stretches = new Samples([result(), result({ rate: 5 })]).stretches();
  await expect(Array.fromAsync(stretches)).rejects.toThrow("at 5 Hz cannot follow samples at 1 kHz");
});

test("a source's own properties that are not facts of its samples are passed over", async () => {
  const own = { rate: "fast", lines: ["a"], gaps: 3, startedAt: "2030-01-01" };
  const samples = new Samples({
    ...own,
    [Symbol.iterator]: () => [{ samples: counting(2), ...own }].values(),
  });
  const [{ time, gap }] = await Array.fromAsync(samples.stretches());
  expect([samples.rate, samples.lines.length, time, gap]).toEqual([undefined, 32, undefined, undefined]);
});

test("a bus that has lost a line to another name still names the rest, but does not read back narrower", () => {
  const saved = Names.of({ SIGN: 11 }).over(Names.of({ ADC: "8-11" })).lines;
  expect(saved.slice(8, 12).map(({ name }) => name)).toEqual([
    "ADC (bit 0)",
    "ADC (bit 1)",
    "ADC (bit 2)",
    "SIGN",
  ]);
  expect(Names.ofLines([...saved]).buses).toEqual([]);
});
