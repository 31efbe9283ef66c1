import { expect, test } from "bun:test";
import { mkdirSync, readdirSync, readFileSync } from "node:fs";
import { commandLine, expectUsageError } from "./command-line";

const { run, put, at, cwd } = commandLine();

put("old.bin", "precious");
put("empty.bin", "");
put("odd.bin", "12345");
put("late-fault.txt", `${"0x1\n".repeat(50_000)}0x1G\n`);
put("bare.txt", "10\n11\n");
put("fast.txt", "# pci7200 v1 rate=5000000 lines=0:A\n0x1\n# pci7200 v1 samples=1\n");
put("x.vcd", "$timescale 1 us $end $var wire 1 ! A $end $enddefinitions $end\n#0 0!\n#1 x!\n#2\n");
mkdirSync(at("folder"));
const files = readdirSync(cwd).sort();

function expectFilesUntouched() {
  expect(readdirSync(cwd).sort()).toEqual(files);
  expect(readFileSync(at("old.bin"), "utf8")).toBe("precious");
}

// This card cannot be opened, so a refusal for any other reason came before the card was touched.
const GONE = "-d sim:fault=gone";

test.each([
  ["capture --rate 3m --samples 10 -o new.bin", "cannot run at 3 MHz"],
  ["capture --rate 0 --samples 10", "cannot run at 0 Hz"],
  ["capture --rate fast --samples 10", "not a rate"],
  ["capture --rate 1k --samples 0", "--samples"],
  ["capture --rate 1k --samples 1.5", "not a whole number"],
  ["capture --rate 1k --samples -5", "not a whole number"],
  ["capture --rate 1 --time 5", "holds no sample"],
  ["capture --samples 10", "needs a clock"],
  ["capture --rate 1k", "needs a length"],
  ["capture --rate 1k --clock handshake --samples 1", "cannot be used with"],
  ["capture --rate 1k --samples 1 --continuous", "cannot be used with"],
  ["capture --clock sundial --samples 1", "strobe-rising"],
  ["capture --rate 1k --samples 1 --buffer 4", "64 or more"],
  ["capture --rate 1k --samples 1 --lines 32 -o new.sr", 'no line "32"'],
  ["capture --rate 1k --samples 1 --sample 1", "unknown option"],
  ["capture --rate 1k --samples 9 --trigger 32=r", 'no line "32"'],
  ["capture --rate 1k --samples 9 --trigger CLK=r --lines 0=SCK", "one of SCK"],
  ["capture --rate 1k --samples 9 --stop-on 0=up", "r (rising)"],
  ["capture --rate 1k --samples 9 --trigger A=r --lines 0=A,1=A", 'Two lines are called "A"'],
  ["capture --rate 1k --samples 9 --pre-trigger 3", "no trigger"],
  ["capture --rate 1k --samples 9 --trigger 0=r --pre-trigger 9", "no room for the trigger"],
  ["capture --rate 1k --samples 1 -o missing/new.bin", "cannot be written"],
  ["capture --rate 1k --samples 1 -o folder --force", "folder"],
  ["capture --rate 1k --samples 1 -o old.bin", "--force"],
  ["capture --rate 1k --samples 1 -o new.xlsx", "CSV"],
  ["capture --rate 1k --samples 1 -o - --json", "cannot share standard output"],
  ["write 0x100000000", "32 bits"],
  ["write 4294967296", "32 bits"],
  ["write -1", "not a value"],
  ["write 1.5", "not a value"],
  ["write ff", "not a value"],
  ["write 1 --mask 0x1ffffffff", "32 bits"],
  ["write 1 --line 32", 'no line "32"'],
  ["write 2 --line 3", "0 or 1"],
  ["write 2 --o-trg", "0 or 1"],
  ["write 16 --aux", "four AUX lines"],
  ["read --line 32", 'no line "32"'],
  ["read --aux --line 4", "no AUX line 4"],
  ["play empty.bin --rate 1k", "empty"],
  ["play odd.bin --rate 1k", "not whole 32-bit words"],
  ["play old.bin --rate 3m", "cannot run at 3 MHz"],
  ["play old.bin", "no rate in old.bin"],
  ["play fast.txt", "cannot give the rate of fast.txt, 5 MHz"],
  ["play old.bin --rate 1k --repeat 0", "--repeat"],
  ["play old.bin --clock handshake --strobe", "cannot be used with"],
  ["play missing.bin --rate 1k", "cannot be read"],
  ["play late-fault.txt --rate 1k", "line 50001"],
  ["play bare.txt --rate 1k", "--radix"],
  ["play x.vcd", "--unknown-as"],
])("%s is refused before the card is opened", async (args, message) => {
  expectUsageError(await run(`${args} ${GONE}`), message);
  expectFilesUntouched();
});

test.each([
  ["read -d 0000:99:1f.7", "no device"],
  ["read -d sim:colour=red", "cannot take"],
  ["read -d sim --aux", "Only the cPCI-7200"],
  ["read -d sim:source=missing.sr", "cannot be read"],
  ["read -d sim:source=odd.bin", "not whole 32-bit words"],
  ["read -d sim:source=bare.txt", "pci7200 convert"],
  ["convert old.bin new.xyz", "--output-format"],
  ["convert bare.txt old.bin --radix 16", "--force"],
  ["convert old.bin old.bin --force", "same file"],
  ["convert late-fault.txt new.sr", "line 50001"],
  ["convert x.vcd new.bin --unknown-as 1 --max-samples 1", "--max-samples"],
  ["show old.bin --from 2", "no sample 2"],
  ["captur", "unknown command"],
])("%s is refused", async (args, message) => {
  expectUsageError(await run(args), message);
  expectFilesUntouched();
});

test.each(["new.sr", "old.bin --force"])(
  "a card that does not open leaves -o %s as it was",
  async (output) => {
    const { status, stderr } = await run(`capture ${GONE} --rate 1k --samples 1 -o ${output}`);
    expect([status, stderr]).toEqual([1, expect.stringContaining("[CARD_GONE]")]);
    expectFilesUntouched();
  },
);

test("a capture that cannot start replaces no file", async () => {
  const { status, stderr } = await run(
    "capture -d sim --rate 1k --samples 9000g --trigger 0=1 --pre-trigger 8000g -o old.bin --force",
  );
  expect([status, stderr]).toEqual([2, expect.stringContaining("do not fit in memory")]);
  expectFilesUntouched();
});
