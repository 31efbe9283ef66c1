import { expect, test } from "bun:test";
import { openCard } from "../../src";
import { Names } from "../../src/samples/names";
import { parseCondition } from "../../src/trigger/condition";

const levels = (mask, levels) => ({ mask, levels, edges: 0 });

test.each(["4-11=0xA5", "4 - 11 = 165", "D4-DI11=0b1010_0101", "a0-A7=0Xa5"])("%s is a bus value", (text) => {
  expect(parseCondition(text, Names.of({ A0: 4, A7: 11 }))).toEqual([levels(0xff0, 0xa50)]);
});

test("a bus may be the whole word", () => {
  expect(parseCondition("0-31=0xFFFFFFFE")).toEqual([levels(-1, -2)]);
});

test("a comma binds more tightly than a bar", () => {
  expect(parseCondition("0=1,1=0 | 0=0|2=1,3=1")).toEqual([levels(3, 1), levels(1, 0), levels(12, 12)]);
});

test.each(["A|B", "0-7", "CS-N", "A-B", "A=1|B", "|", "A<B", "D<3>"])(
  "a line called %s keeps its name",
  (name) => {
    const names = Names.of({ A: 0, B: 1, [name]: 9 });
    expect(parseCondition(`2=0,${name.toLowerCase()}=1`, names)).toEqual([levels(0x204, 0x200)]);
    expect(parseCondition(`${name}=1 < 500ns`, names)).toMatchObject([
      { width: { mask: 0x200, levels: 0x200, relation: "<", limitMs: 0.0005 } },
    ]);
  },
);

test("a name with a bar in it can be one of several alternatives", () => {
  expect(parseCondition("0=1|RD|WR=0", Names.of({ "RD|WR": 4 }))).toEqual([levels(1, 1), levels(16, 0)]);
});

test.each([
  ["0-3=16", "from 0 to 15"],
  ["0-3=r", "from 0 to 15"],
  ["0-3=-1", "from 0 to 15"],
  ["7-0=1", "Write 0-7"],
  ["0-32=1", "no line"],
  ["0-3=1,2=r", "line 2 twice"],
  ["0=1|", "not a condition"],
  ["|0=1", "no line"],
  ["3=2", "not a condition"],
  ["3=1<2", "has no unit"],
  ["3=1<", "not a length of time"],
  ["3=1<0us", "not a length of time"],
  ["3=1>1us<5us", "not a length of time"],
  ["3=r<2us", "gives a width to an edge"],
  ["3=1>=2us", "<= or >="],
  ["3>2us", "as in 3=1<2us"],
  ["3=1<2us,3=0", "line 3 twice"],
  ["3=1>2us,4=1<5us", "two widths"],
  [Array(33).fill("0=1").join("|"), "at most 32"],
])("%s is refused", (text, message) => {
  expect(() => parseCondition(text)).toThrow(message);
});

test("a capture starts at a bus value, and stops at the first alternative to match", async () => {
  await using card = await openCard("sim");
  const options = { rate: 1e6, samples: 1000, trigger: "0-7=0xA5", stopOn: "8=r|0-3=8" };
  expect([...(await card.acquire(options)).samples]).toEqual([0xa5, 0xa6, 0xa7, 0xa8]);
});
