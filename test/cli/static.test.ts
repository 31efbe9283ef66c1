import { expect, test } from "bun:test";
import { parseWord } from "../../src/cli/flags";
import { resetNotices } from "../../src/cli/hold";
import { commandLine, said } from "./command-line";

const { run, start, put } = commandLine();
put("word.txt", "0x80000005\n");

test.each([
  ["0xA5", 0xa5],
  ["0XFFFF_FFFF", 0xffff_ffff],
  ["0b1010_0101", 0xa5],
  ["165", 165],
  ["010", 10],
])("%s is a value", (text, value) => {
  expect(parseWord(text)).toBe(value);
});

test.each([
  ["", "0x80000005"],
  [" --line 31", "1"],
  [" --line 1", "0"],
  [" --json", '{"value":2147483653}'],
  [" --aux", "0x0"],
])("read%s prints %s", async (flags, text) => {
  expect((await run(`read -d sim:model=cpci:source=word.txt${flags}`)).stdout).toBe(`${text}\n`);
});

test("write --hold keeps the card open until Ctrl-C", async () => {
  const child = start("write -d sim 0xff --hold");
  await said(child, "Holding");
  expect(await Promise.race([child.exited, Bun.sleep(200)])).toBeUndefined();
  child.kill("SIGINT");
  expect(await child.exited).toBe(0);
});

test("there is a note only where closing the card may reset it", () => {
  const notes = (resetByHost, hold) => resetNotices({ info: { resetByHost } }, hold).length;
  expect([notes(true, false), notes(true, true), notes(false, false)]).toEqual([1, 0, 0]);
});
