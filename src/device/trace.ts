import type { Region } from "../pci";
import { hex } from "../values/hex";
import { BAR_INDEX, type Bars, bitsSet, REGISTERS, type Register } from "./registers";

interface HasBars {
  bar(index: number): Region;
  now(): number;
}

/** The card's BARs. With PCI7200_TRACE set they print each access; without, they are the bare regions. */
export function openBars(device: HasBars, thread: "main" | "reload"): Bars {
  const tracing = !["", "0"].includes(process.env.PCI7200_TRACE ?? "");
  const open = (bar: keyof Bars): Region => {
    const region = device.bar(BAR_INDEX[bar]);
    return tracing ? traced(region, bar, () => `${device.now().toFixed(3)} ${thread.padEnd(6)}`) : region;
  };
  return { bridge: open("bridge"), board: open("board") };
}

function traced(region: Region, bar: keyof Bars, prefix: () => string): Region {
  // A worker's console would queue behind the event loop, which the realtime thread never returns to.
  const { writeSync } = process.getBuiltinModule("node:fs");
  const registerAt = (offset: number): Register | undefined =>
    REGISTERS.find((known) => known.bar === bar && known.offset === offset);
  const nameOf = (offset: number): string => registerAt(offset)?.name ?? `${bar}+${hex(offset, 2)}`;
  const printWord = (arrow: string, offset: number, value: number): void => {
    const register = registerAt(offset);
    print(nameOf(offset), arrow, hex(value >>> 0), ...(register ? bitsSet(register, value) : []));
  };
  const print = (name: string, ...parts: string[]): void => {
    try {
      writeSync(2, `${[prefix(), name.padEnd(13), ...parts].join(" ")}\n`);
    } catch {
      // A full or closed standard error costs a line of trace; it must not fail the access.
    }
  };
  return {
    bytes: region.bytes,
    read32(offset) {
      const value = region.read32(offset);
      printWord("->", offset, value);
      return value;
    },
    write32(offset, value) {
      printWord("<-", offset, value);
      region.write32(offset, value);
    },
    write8(offset, value) {
      print(`${nameOf(offset - (offset % 4))} byte ${offset % 4}`, "<-", hex(value, 2));
      region.write8(offset, value);
    },
  };
}
