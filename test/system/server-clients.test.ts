import { expect, test } from "bun:test";
import { join } from "node:path";
import { $ } from "bun";
import { plant } from "../server/support";
import { randomWords } from "../support/words";

const CPCI = "sim:model=cpci:wiring=loopback";

/** Debian's packages belong to its own Python, which may not be the first in PATH. */
const python = (name, ...values) =>
  $`/usr/bin/python3 ${join(import.meta.dir, "programs", name)} ${values}`.quiet();

test("mbpoll reads and writes all four tables", async () => {
  await using rig = await plant(CPCI);
  const mbpoll = (flags, ...values) =>
    $`mbpoll -m tcp -p ${rig.modbusPort} -o 10 -0 -1 ${flags.split(" ")} 127.0.0.1 ${values}`.quiet();
  const read = async (flags) =>
    [...(await mbpoll(flags).text()).matchAll(/^\[\d+\]:\s+(\S+)/gm)].map(([, value]) => Number(value));
  await mbpoll("-t 4 -r 0", 0x5678, 0x1234);
  await mbpoll("-t 4 -r 1", 0x8000);
  await mbpoll("-t 0 -r 0", 1);
  await mbpoll("-t 0 -r 32", 1, 0, 1, 0, 1);
  expect(rig.card.readOutputs()).toBe(0x8000_5679);
  expect(await read("-t 3:hex -r 0 -c 2")).toEqual([0x5679, 0x8000]);
  expect(await read("-t 4:hex -r 0 -c 2")).toEqual([0x5679, 0x8000]);
  expect(await read("-t 0 -r 31 -c 6")).toEqual([1, 1, 0, 1, 0, 1]);
  expect(await read("-t 1 -r 31 -c 5")).toEqual([1, 1, 0, 1, 0]);
  expect((await mbpoll("-t 4 -r 1", 1, 2).nothrow()).stderr.toString()).toContain("Illegal data address");
});

test("pymodbus uses every function", async () => {
  await using rig = await plant(CPCI);
  expect(await python("modbus-client.py", rig.modbusPort).json()).toEqual({
    failed: Array(5).fill(false),
    holding: [0xab79, 0x8000],
    input: [0xab79, 0x8000],
    coils: [true, true, false, true, false, true],
    discrete: [true, true, false, true, false],
    both: [0xab79, 7],
    exception: 2,
  });
  expect(rig.card.readOutputs()).toBe(0x7_ab79);
});

async function visa(rig, job) {
  const { stdout, stderr } = await python("visa-client.py", rig.scpiPort, job);
  expect(stderr.toString()).toBe('0,"No error"');
  return new Uint32Array(new Uint8Array(stdout).buffer);
}

test("PyVISA fetches a million words exactly", async () => {
  await using rig = await plant();
  const words = randomWords(1e6);
  const playback = rig.card.play(words, { clock: "handshake" });
  expect(await visa(rig, "fetch")).toEqual(words);
  await playback;
});

test("PyVISA plays a block, and captures it through the loopback", async () => {
  await using rig = await plant();
  const changes = (await visa(rig, "play")).filter((word, index, all) => word !== all[index - 1]);
  expect([...changes]).toEqual([1, 0x0a0a_0a0a, 0xffff_ffff, 4, 1, 0x0a0a_0a0a, 0xffff_ffff, 4]);
});

test("lxi-tools works with a new connection for each command", async () => {
  await using rig = await plant();
  const lxi = async (line) =>
    (await $`lxi scpi -r -t 60 -a 127.0.0.1 -p ${rig.scpiPort} ${line}`.text()).trim();
  expect(await lxi("*IDN?")).toStartWith("ADLINK,PCI-7200,simulated,");
  await lxi("DIG:OUTP #HA5");
  await lxi("ACQ:POIN 7");
  expect(await lxi("DIG:INP?;:ACQ:POIN?")).toBe("165;7");
  expect(await lxi("DIG:OUTP -1;:SYST:ERR?")).toStartWith("-222,");
  await lxi("DIG:OUTP -1");
  expect(await lxi("SYST:ERR?")).toStartWith("-222,");
});
