import { expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { expectRefusal, load, scratch } from "../support";

const { file, record } = scratch();
const TWO_WIRES = "$timescale 1ns $end $var wire 1 # a $end $var wire 1 $ b $end $enddefinitions $end\n";
const read = (body, options = {}, header = TWO_WIRES) => load(file("vcd", header + body), options);

test.each([
  ["several changes on a line", "#0 1# 0$\n#20 0# 1$\n#30 1#\n#40\n"],
  ["no closing time", "#0 1# 0$\n#20 0# 1$\n#30 1#"],
  ["values before the first time", "$dumpvars 1# 0$ $end\n#20\n0#\n1$\n#30\n1#\n#40\n"],
  ["a late start", "#1005 1# 0$ #1025 0# 1$ #1035 1# #1045\n"],
  ["comments and vector syntax", "#0 b1 # b0 $ $comment #7 1$\n$end #20 0# 1$ #30 1# #40\n"],
  ["an x that is overwritten at once", "#0 x# z$ #0 H# L$ #20 0# 1$ #30 1# #40\n"],
  ["CRLF", "#0 1# 0$\r\n#20 0# 1$\r\n#30 1#\r\n#40\r\n"],
])("the period comes from the change times, with %s", async (_, body) => {
  expect(await read(body)).toMatchObject({ words: [1, 1, 2, 3], rate: 1e8, names: ["a", "b"], codes: [] });
});

test("an end cut short is recovered", async () => {
  expect(await read("#0 1# 0$\n#20 0#\n#3")).toMatchObject({ words: [1, 0], codes: ["RECOVERED"] });
});

test("changes that an unclosed comment hides are not lost in silence", async () => {
  expect((await read("#0 1# 0$\n#20 0#\n$comment oops\n#30 1#\n#40\n")).codes).toEqual(["RECOVERED"]);
});

test("a rate samples the changes, and says when they fall between samples", async () => {
  const body = "#0 1# 0$ #15 0# #30\n";
  expect(await read(body, { rate: 2e8 })).toMatchObject({ words: [1, 1, 1, 0, 0, 0], codes: [] });
  expect(await read(body, { rate: 1e8 })).toMatchObject({ words: [1, 1, 0], codes: ["RESAMPLED"] });
});

test("marks keep their times at another rate", async () => {
  const { path } = await record("vcd", [0, 1], { rate: 1e3 }, (writer) => writer.markTrigger(1));
  expect(await load(path, { rate: 2e3 })).toMatchObject({
    words: [0, 0, 1, 1],
    triggerIndex: 2,
    codes: ["RESAMPLED"],
  });
});

test("sigrok's stated rate explains its rounded times", async () => {
  const header = `META samplerate: 3000000\n${TWO_WIRES}`;
  expect(await read("#0 0# 0$ #333 1# #667 0# #1333\n", {}, header)).toMatchObject({
    words: [0, 1, 0, 0],
    rate: 3e6,
  });
});

test("without a timescale there is no rate", async () => {
  const header = TWO_WIRES.replace("$timescale 1ns $end", "");
  expect(await read("#0 0# 0$ #2 1# #6\n", {}, header)).toMatchObject({ words: [0, 1, 1], rate: undefined });
});

test("among more than 32 signals, the user chooses by name, path or slice", async () => {
  const header = `$scope module top $end $var wire 40 ! bus [39:0] $end $var real 64 r volts $end $var reg 1 c1 clk $end
    $scope module $end $scope module sub $end $var reg 1 c2 clk $end $enddefinitions $end`;
  const body = " #0 b101 ! 1c1 0c2 r1.5 r #1\n";
  await expectRefusal(read(body, {}, header), "INVALID_ARGUMENT", "42 signals", '0-39 "bus"', "--lines");
  await expectRefusal(read(body, { lines: "clk" }, header), "INVALID_ARGUMENT", "top.sub.clk");
  expect(await read(body, { lines: "top.clk=CLK,bus[3:1],41" }, header)).toMatchObject({
    words: [0b00101],
    names: ["CLK", "bus[1]", "bus[2]", "bus[3]", "top.sub.clk"],
  });
});

test("x or z is an error with its place, on a chosen line only", async () => {
  const body = "#0 0# 0$\n#1 1# z$\n#2\n";
  await expectRefusal(read(body), "BAD_FILE", 'line 3: "b" is x or z at #1', "--lines", "--unknown-as");
  expect((await read(body, { lines: "a" })).words).toEqual([0, 1]);
  expect((await read(body, { unknownAs: 1 })).words).toEqual([0, 3]);
});

test.each([
  ["#0 0# 0$ #5 1# #4\n", "goes back"],
  ["#0 0# 0$ 1?\n", "identifier"],
  ["#0 0# #1\n", "no value yet"],
  ["#0 0# 0$ #1 1# #9000000000000000\n", "--max-samples"],
  ["#0 0# 0$ #99999999999999999999\n", "2^53"],
])("%j is refused", async (body, cause) => {
  await expectRefusal(read(body), "BAD_FILE", cause);
});

test.each([
  [2e6, "100 ns", 5],
  [1e6, "1 us", 1],
  [0.01, "100 s", 1],
  [4e6 / 7, "10 ns", 175],
  [3e6, "1 ns", 333],
])("%d Hz is written in units of %s", async (rate, unit, end) => {
  const text = readFileSync((await record("vcd", [0], { rate })).path, "utf8");
  expect(text).toContain(`$timescale ${unit} $end`);
  expect(text).toContain(`\n#${end}\n`);
});

test("a wire with a number in its name takes that line, and vectors take the free ones", async () => {
  const header =
    "$var wire 1 a clk $end $var wire 2 b v [1:0] $end $var wire 1 c D5 $end $var wire 1 d q [0] $end ";
  const { lines } = await read("$enddefinitions $end #0 0a b0 b 0c 0d #1\n", {}, header);
  expect(lines.map(({ bit, name }) => `${bit}=${name}`).join()).toBe("0=q[0],1=clk,2=v[0],3=v[1],5=D5");
});

test("a bus that is declared bit by bit in two scopes is chosen by its path", async () => {
  const scope = (name, high, low) =>
    `$scope module ${name} $end $var wire 1 ${high} d[1] $end $var wire 1 ${low} d[0] $end $upscope $end `;
  const header = `${scope("a", "p", "q")}${scope("b", "r", "s")}$enddefinitions $end `;
  const body = "#0 0p 1q 1r 0s #1\n";
  expect((await read(body, {}, header)).words).toEqual([0b1001]);
  expect((await read(body, { lines: "b.d" }, header)).words).toEqual([0b1000]);
  await expectRefusal(read(body, { lines: "d" }, header), "INVALID_ARGUMENT", '0-1 "a.d", 2-3 "b.d"');
});

test("femtoseconds are read for hours, to the nanosecond", async () => {
  const header = TWO_WIRES.replace("1ns", "1fs");
  const body = "#7200000000001000000 0# 0$\n#7200000000004000000 1#\n#7200000000007000000\n";
  expect(await read(body, {}, header)).toMatchObject({ words: [0, 1], rate: 1e9 / 3 });
});
