import { afterEach, expect, mock, spyOn, test } from "bun:test";
import { BOARD_REGISTER } from "../../src/device/registers";
import { openBars } from "../../src/device/trace";
import { BRIDGE_REGISTER } from "../../src/dma/s5933";
import { FakeBar } from "../support/fake-parts";

afterEach(() => {
  delete process.env.PCI7200_TRACE;
  mock.restore();
});

function open(setting, write = () => {}) {
  process.env.PCI7200_TRACE = setting;
  spyOn(process.getBuiltinModule("node:fs"), "writeSync").mockImplementation(write);
  const regions = [new FakeBar(BRIDGE_REGISTER), new FakeBar(BOARD_REGISTER)];
  return { regions, ...openBars({ bar: (index) => regions[index], now: () => 12.5 }, "main") };
}

test.each(["", "0"])("with PCI7200_TRACE=%p there is no layer over the BARs", (setting) => {
  const { regions, bridge, board } = open(setting);
  expect([bridge === regions[0], board === regions[1]]).toEqual([true, true]);
});

test("the trace passes each access on, and prints it on standard error", () => {
  const lines = [];
  const { regions, bridge, board } = open("1", (fd, line) => lines.push(`${fd} ${line}`));
  regions[1].values.AUX = 0x35;
  expect([board.read32(0x20), board.bytes]).toEqual([0x35, 64]);
  board.write32(0x18, 0x801);
  bridge.write8(0x27, 2);
  bridge.read32(0x04);
  expect(regions.map(({ writes }) => writes)).toEqual([["MWAR byte 3 2"], ["DIO_CONTROL 801"]]);
  expect(lines).toEqual([
    "2 12.500 main   AUX           -> 0x00000035\n",
    "2 12.500 main   DIO_CONTROL   <- 0x00000801 I_ACK O_TRG\n",
    "2 12.500 main   MWAR byte 3   <- 0x02\n",
    "2 12.500 main   bridge+0x04   -> 0x00000000\n",
  ]);
});

test("a closed standard error does not fail an access", () => {
  const { regions, board } = open("1", () => {
    throw new Error("EPIPE");
  });
  expect(regions[1].writesOf(() => board.write32(0x14, 5))).toBe("DO 5");
});
