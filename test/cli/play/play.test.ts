import { expect, test } from "bun:test";
import { truncateSync } from "node:fs";
import { Pipe } from "../../../src/cli/pipe";
import { filePattern, pipePattern } from "../../../src/cli/play/pattern";
import { bytesOf } from "../../formats/support";
import { randomWords } from "../../support/words";
import { commandLine, outcome, said } from "../command-line";

const { run, json, start, shell, put, at } = commandLine();
const pattern = randomWords(1000);
put("pattern.bin", pattern);
put("sheet.csv", "Time (ms);A;B\r\n0;1;0\r\n0,5;0;1\r\n1;1;1\r\n");
const open = (name, options = {}) => filePattern({ paths: [at(name)], options, rename: (notice) => notice });

test("a file plays at its own rate, unless told otherwise", async () => {
  expect(await json("play -d sim sheet.csv")).toMatchObject({ sent: 3, rate: 2000, error: null });
  const { rate, notices } = await json("play -d sim sheet.csv --rate 30k");
  expect([rate, notices.at(-1).code]).toEqual([4e6 / 133, "RATE_ADJUSTED"]);
});

test.each(["--rate 2m", "--rate 2m --strobe", "--clock handshake"])(
  "%s repeats with no reload",
  async (clock) => {
    expect(await json(`play -d sim pattern.bin ${clock} --repeat 50`)).toMatchObject({
      sent: 50_000,
      reloads: 0,
    });
  },
);

test("a short file is one array, and one longer than a transfer is streamed", async () => {
  expect((await open("pattern.bin")).source.samples).toEqual(pattern);
  expect((await open("sheet.csv", { lines: "B" })).source.samples).toEqual(Uint32Array.of(0, 2, 2));
  put("long.bin", "");
  truncateSync(at("long.bin"), 2 ** 26);
  expect((await open("long.bin")).source).not.toHaveProperty("samples");
  expect((await json("play -d sim:external=max long.bin --clock handshake --repeat 2")).sent).toBe(2 ** 25);
});

test("a pipe gives whole words, however its bytes are cut", async () => {
  const writing = shell("mkfifo draft; mv draft cut; (head -c 3; sleep 0.1; cat) < pattern.bin > cut");
  await shell("until [ -p cut ]; do sleep 0.01; done");
  using pipe = new Pipe(at("cut"));
  expect(await pipe.recognise(undefined, { live: true })).toBe("bin");
  const piped = pipePattern(pipe, undefined, 0xffff);
  const bytes = Buffer.concat((await Array.fromAsync(piped.source)).map(bytesOf));
  expect(bytes).toEqual(bytesOf(pattern.map((word) => word & 0xffff)));
  await writing;
});

test("the line that sigrok-cli puts before its raw output is not played from a pipe", async () => {
  const source = "(printf 'META sam'; sleep 0.3; printf 'plerate: 500000\\n'; cat pattern.bin)";
  const { stdout } = await shell(`${source} | pci7200 play - -d sim --clock handshake --json`);
  expect(JSON.parse(stdout)).toMatchObject({ sent: 1000, error: null });
});

test("standard input plays raw, repeated, and in another format", async () => {
  const sent = async (script) =>
    JSON.parse((await shell(`${script} -d sim --clock handshake --json`)).stdout).sent;
  expect(await sent("cat pattern.bin | pci7200 play -")).toBe(1000);
  expect(await sent("cat pattern.bin | pci7200 play - --repeat 3")).toBe(3000);
  expect(await sent("pci7200 play - < pattern.bin")).toBe(1000);
  expect(await sent("cat sheet.csv | pci7200 play - --format csv")).toBe(3);
});

test("a timescale that the pacer cannot give leads to --per-step, which plays every step", async () => {
  put("steps.vcd", "$timescale 1ps $end $var wire 1 a A $end $enddefinitions $end #0 0a #1 1a #2 0a #3\n");
  expect(await run("play -d sim steps.vcd")).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("--per-step"),
  });
  expect(await json("play -d sim steps.vcd --rate 1k --per-step")).toMatchObject({ sent: 3, rate: 1000 });
});

test("words that spell text are shown from a pipe with a notice, and not repeated on the pins", async () => {
  const text = "printf '1\\n2\\n4\\n8\\n'";
  expect(JSON.parse((await shell(`${text} | pci7200 show - --json`)).stdout)).toMatchObject({
    samples: 2,
    notices: [{ code: "LOOKS_LIKE_TEXT" }],
  });
  expect(await shell(`${text} | pci7200 play - -d sim --rate 1k --repeat 2`)).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("--format"),
  });
});

test("standard input is known by its content, and other text is not sent as bytes", async () => {
  const play = (source, flags = "") =>
    shell(`${source} | pci7200 play - -d sim --clock handshake --json ${flags}`);
  for (const format of ["sr", "vcd", "csv", "txt", "dat", "npy"]) {
    const { stdout } = await play(`pci7200 convert pattern.bin - --output-format ${format}`);
    expect(JSON.parse(stdout).sent).toBe(1000);
  }
  const text = "printf '1\\n2\\n4\\n8\\n'";
  expect(await play(text)).toMatchObject({
    status: 2,
    stdout: "",
    stderr: expect.stringContaining("--format"),
  });
  expect((await play("yes 1")).status).toBe(2);
  expect(JSON.parse((await play(text, "--format bin")).stdout).sent).toBe(2);
  expect(JSON.parse((await play("printf UUUUUUUU")).stdout).sent).toBe(2);
});

test("a pipe that pauses after a word of printable bytes is played, and loses nothing", async () => {
  await shell("mkfifo paused");
  const writing = shell("(printf UUUU; until [ -e judged ]; do sleep 0.01; done; printf 1234) > paused");
  using pipe = new Pipe(at("paused"));
  expect(await pipe.recognise(undefined, { live: true })).toBe("bin");
  put("judged", "");
  expect(`${Buffer.concat(await Array.fromAsync(pipe.bytes()))}`).toBe("UUUU1234");
  await writing;
});

test("standard input is read only as fast as the card takes it", async () => {
  const play = "pci7200 play - -d sim:external=100 --clock handshake --buffer 4k --timeout 1s";
  const { stderr } = await shell(`(head -c 64000000 /dev/zero && echo drained >&2) | ${play}`);
  expect(stderr).toContain("[TIMEOUT]");
  expect(stderr).not.toContain("drained");
});

test.each([
  ["true", "empty"],
  ["printf 12345", "standard input: it ended in the middle of a word"],
])("`%s` into play is bad input", async (source, message) => {
  const { status, stderr } = await shell(`${source} | pci7200 play - -d sim --clock handshake`);
  expect([status, stderr]).toEqual([2, expect.stringContaining(message)]);
});

test("a fault in piped text is placed in standard input", async () => {
  const { status, stderr } = await run("play - -d sim --rate 1k --format txt", "0x1\n0xQ\n");
  expect([status, stderr]).toEqual([2, expect.stringContaining("standard input, line 2")]);
});

test("a pipe that dries up under the pacer is an underrun, with status 3", async () => {
  const child = start("play - -d sim --rate 10k --json", { stdin: "pipe" });
  child.stdin.write(bytesOf(pattern));
  const { status, stdout } = await outcome(child);
  expect({ status, ...JSON.parse(stdout) }).toMatchObject({
    status: 3,
    sent: 1000,
    error: { code: "UNDERRUN" },
  });
});

test("Ctrl-C reports the words that were sent, not those that were fetched", async () => {
  // The notice of the rate comes just before the start. The second word is not due for minutes.
  const child = start("play -d sim pattern.bin --rate 0.00123456 --repeat forever --json");
  await said(child, "true rate");
  child.kill("SIGINT");
  const { sent, stopped } = await new Response(child.stdout).json();
  expect([await child.exited, stopped, sent <= 1]).toEqual([0, true, true]);
});
