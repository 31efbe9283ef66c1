import { afterAll, beforeAll, describe, expect, test } from "bun:test";
import { mkdtempSync, rmSync } from "node:fs";
import { constants, tmpdir } from "node:os";
import { join } from "node:path";
import { $ } from "bun";
import { BusAddresses } from "../../src/dma/bus-addresses";
import { REQUEST, STRUCT, VFIO } from "../../src/vfio/ioctl";
import { O_CLOEXEC, O_NONBLOCK, O_RDWR } from "../../src/vfio/libc";
import { bootGuest, type Guest } from "./rig";

describe("against the system's linux/vfio.h", () => {
  /** The value that the C compiler gives to each key. */
  async function evaluate(ours) {
    const lines = Object.keys(ours).map((expression) => `printf("%lu\\n", (unsigned long)(${expression}));`);
    const includes = ["fcntl.h", "stddef.h", "stdio.h", "linux/vfio.h"].map((name) => `#include <${name}>\n`);
    const source = Buffer.from(`${includes.join("")}int main(void) {\n${lines.join("\n")}\n}`);
    const folder = mkdtempSync(join(tmpdir(), "pci7200-"));
    try {
      const values = (await $`gcc -x c -o check - < ${source} && ./check`.cwd(folder).text()).split("\n");
      return Object.fromEntries(
        Object.keys(ours).map((expression, index) => [expression, Number(values[index])]),
      );
    } finally {
      rmSync(folder, { recursive: true });
    }
  }

  test("every request number and flag is the same", async () => {
    const named = Object.entries({ ...REQUEST, ...VFIO }).map(([name, value]) => [`VFIO_${name}`, value]);
    const ours = { ...Object.fromEntries(named), O_CLOEXEC, O_NONBLOCK, O_RDWR };
    expect(await evaluate(ours)).toEqual(ours);
  });

  test("every field has the same offset and width, and every structure the same size", async () => {
    const ours = {};
    for (const [name, { bytes, fields }] of Object.entries(STRUCT)) {
      const type = `struct vfio_${name}`;
      // Later headers add cap_offset to this one. The kernel goes by the size that the caller states.
      ours[name === "device_info" ? `offsetof(${type}, num_irqs) + 4` : `sizeof(${type})`] = bytes;
      for (const [field, [offset, width]] of Object.entries(fields)) {
        ours[`offsetof(${type}, ${field})`] = offset;
        const isFlexibleArray = offset === bytes;
        if (!isFlexibleArray) ours[`sizeof(((${type} *)0)->${field})`] = width;
      }
    }
    expect(await evaluate(ours)).toEqual(ours);
  });
});

describe("under a real kernel", () => {
  let guest: Guest;
  let edu: Record<string, unknown>;
  const runProgram = async (words) =>
    JSON.parse(await guest.output(`bun /project/test/system/programs/${words}`));

  beforeAll(async () => {
    guest = await bootGuest({ cards: [{ card: "sim" }, { card: "sim:fault=gone" }], edu: "alone" });
    edu = await runProgram("edu.ts");
  });
  afterAll(() => guest?.disposeAsync());

  test("edu's memory BAR is mapped, and is reached with no system call", () => {
    expect(edu.mapped).toEqual({ id: 0x0100_00ed, inverted: 0xedcb_a987, preads: 0 });
  });

  test("edu's interrupt arrives only when raised, and again after unmasking", () => {
    expect(edu.interrupts).toEqual([null, 0x11, 0x22]);
  });

  test("edu copies memory by DMA, and interrupts at the end of each transfer", () => {
    expect(edu.copied).toEqual(Array.from({ length: 1024 }, (_, index) => (index < 512 ? index + 1 : 0)));
    expect(edu.dmaInterrupts).toEqual([0x100, 0x100]);
  });

  test("a device cannot write to memory that is mapped for it to read", () => {
    expect(edu.readOnlyKept).toBe(true);
  });

  test("a mapped BAR throws after close, and does not crash", () => {
    expect(edu.afterClose).toBe("CLOSED");
  });

  test("no bus address lies above 4 GiB, or in the range that the kernel reserves", () => {
    const [low, high] = edu.ranges;
    expect([low.last + 1, high.first]).toEqual([0xfee0_0000, 0xfef0_0000]);
    expect(high.last).toBeGreaterThan(2 ** 32);

    const addresses = new BusAddresses(edu.ranges);
    const bytes = 5 * 2 ** 20;
    const starts = [];
    expect(() => {
      while (starts.length < 1000) starts.push(addresses.allocate(bytes));
    }).toThrow("no free stretch");
    expect(starts.filter((start) => start + bytes > 0xfee0_0000 && start < 0xfef0_0000)).toEqual([]);
    expect(Math.max(...starts) + bytes).toBeWithin(0xfef0_0000, 2 ** 32 + 1);
  });

  test("a card that the last program left running is stopped at open, and none of its words is captured", async () => {
    const [{ address, model }] = guest.cards;
    const inputEnabled = () => (model.readBar(1, 0x18, 4) & 0x40) !== 0;
    expect(inputEnabled()).toBe(true);
    const registers = JSON.parse(await guest.output(`pci7200 regs -d ${address} --json`));
    const bitsOf = (wanted) => registers.find(({ name }) => name === wanted).bits;
    expect([inputEnabled(), bitsOf("DIO_CONTROL"), bitsOf("INTCSR")]).toEqual([false, [], []]);
    expect(bitsOf("MCSR")).toEqual(expect.arrayContaining(["IN_EMPTY", "OUT_EMPTY"]));

    await guest.output(`pci7200 capture -d ${address} --rate 10k --samples 100 -o start.bin`);
    const words = new Uint32Array((await guest.readFile("/tmp/start.bin")).buffer);
    expect([...words]).toEqual([...Array(100).keys()]);
  });

  test("on the root bus nothing resets the card, so its outputs outlast the program", async () => {
    const [{ address, model }] = guest.cards;
    const report = await guest.output(`pci7200 write -d ${address} 0xa5 >&2; pci7200 doctor -d ${address}`);
    expect(model.readBar(1, 0x14, 4)).toBe(0xa5);
    expect(report).toMatch(/ok +irq +20, not shared\n +ok +reset/);
  });

  test("an open that fails at any of its system calls gives the errno, and releases all that it took", async () => {
    const [card, other] = await runProgram(`failed-opens.ts ${guest.cards[0].address} ${guest.eduAddress}`);
    for (const { failures, leakedByClose } of [card, other]) {
      expect(failures.length).toBeGreaterThan(15);
      expect(leakedByClose).toBe(0);
      for (const failure of failures) {
        expect(failure).toMatchObject({ code: "SYSTEM_CALL", errno: constants.errno.EMFILE, leaked: 0 });
      }
    }
    expect(card.failures.at(-1).call).toContain("SET_IRQS");
    expect(other.failures.map(({ call }) => call).join()).toContain("mmap");
  });

  test("a card that reads as all ones gives an error and no samples, and doctor says the same", async () => {
    const { address } = guest.cards[1];
    const capture = await guest.run(`pci7200 capture -d ${address} --rate 1k --samples 10 -o -`);
    expect(capture).toEqual({ status: 1, stdout: "", stderr: expect.stringContaining("[CARD_GONE]") });
    expect((await guest.run(`pci7200 doctor -d ${address}`)).stdout).toMatch(/FAILED +card .*\[CARD_GONE\]/);
  });
});
