import { afterEach, expect, test } from "bun:test";
import * as c from "pci7200/compat";
import { Simulator } from "pci7200/sim";
import { get, initial, startInput } from "./support";

afterEach(c.closeCards);

test("each of the manual's 26 functions has both its names", () => {
  const names =
    `Initial Switch_Card_No AUX_DI AUX_DI_Channel AUX_DO AUX_DO_Channel DI DI_Channel DO DO_Channel
    Alloc_DMA_Mem Free_DMA_Mem Alloc_DBDMA_Mem Free_DBDMA_Mem DI_DMA_Start DI_DMA_Status DI_DMA_Stop
    DblBufferMode CheckHalfReady DblBufferTransfer GetOverrunStatus DO_DMA_Start DO_DMA_Status DO_DMA_Stop
    DI_Timer DO_Timer`.split(/\s+/);
  expect(names).toHaveLength(26);
  const exported = { ...c };
  for (const name of names) {
    expect(exported[`_7200_${name}`]).toBeFunction();
    expect(exported[`W_7200_${name}`]).toBe(exported[`_7200_${name}`]);
  }
});

test("a call before _7200_Initial says so", () => {
  expect(c._7200_DI(c.ref())).toBe(c.ERR_BoardNoInit);
  expect(c._7200_DO_DMA_Stop(c.ref())).toBe(c.ERR_BoardNoInit);
  expect(c._7200_Switch_Card_No(c.CARD_2)).toBe(c.ERR_InvalidBoardNoInit);
  expect(c.lastError().message).toContain("_7200_Initial");
});

test.each([
  [["sim"], {}, 4, c.ERR_InvalidBoardNumber],
  [["sim"], {}, c.CARD_2, c.ERR_PCICardNotExist],
  [["sim:fault=gone"], {}, c.CARD_1, c.ERR_PCICardNotExist],
  [["sim:fault=shared-irq"], { irq: "on" }, c.CARD_1, c.ERR_PCIIrqNotExist],
])("_7200_Initial with %j %j refuses card %d with code %d", (devices, options, card, code) => {
  c.configure({ devices, ...options });
  expect(c._7200_Initial(card, c.ref(), c.ref())).toBe(code);
});

test("calls go to the current card", () => {
  const devices = [new Simulator(), new Simulator()];
  c.configure({ devices });
  c._7200_Initial(c.CARD_1, c.ref(), c.ref());
  c._7200_Initial(c.CARD_2, c.ref(), c.ref());
  c._7200_DO(2);
  c._7200_Switch_Card_No(c.CARD_1);
  c._7200_DO(1);
  expect(devices.map(({ pins }) => pins.outputs)).toEqual([1, 2]);
});

test("ports and lines come back through a cable", () => {
  initial("sim:wiring=loopback:model=cpci");
  c._7200_DO(0x0000_00f0);
  c._7200_DO_Channel(31, 1);
  c._7200_DO_Channel(4, false);
  expect(get(c._7200_DI)).toBe(0x8000_00e0);
  expect([31, 4].map((line) => get(c._7200_DI_Channel, line))).toEqual([1, 0]);
  c._7200_AUX_DO(0b0011);
  c._7200_AUX_DO_Channel(3, 1);
  c._7200_AUX_DO_Channel(0, 0);
  expect(get(c._7200_AUX_DI)).toBe(0b1010);
  expect([3, 2].map((line) => get(c._7200_AUX_DI_Channel, line))).toEqual([1, 0]);
  expect(c._7200_AUX_DI_Channel(4, c.ref())).toBe(c.ERR_InvalidDIChannel);
  expect(c._7200_AUX_DO_Channel(4, 1)).toBe(c.ERR_InvalidDOChannel);
});

test("bad arguments get the manual's codes", () => {
  initial("sim");
  const words = new Uint32Array(8);
  expect(c._7200_AUX_DO(1)).toBe(c.ERR_FunctionNotAvailable);
  expect(c._7200_DI_Channel(32, c.ref())).toBe(c.ERR_InvalidDIChannel);
  expect(c._7200_DO_Channel(-1, 1)).toBe(c.ERR_InvalidDOChannel);
  expect(c._7200_DI_Timer(1, 2, c.TIMER_NONCASCADE)).toBe(c.ERR_InvalidTimerMode);
  expect(c._7200_DO_Timer(2, 0, c.TIMER_CASCADE)).toBe(c.ERR_InvalidTimerMode);
  expect(c._7200_DO_Timer(2, 2, 2)).toBe(c.ERR_InvalidTimerMode);
  expect(startInput(c.DI_MODE0, words)).toBe(c.ERR_InvalidTimerMode);
  expect(startInput(4, words)).toBe(c.ERR_InvalidDIOMode);
  expect(startInput(c.DI_MODE3, words, { count: 9 })).toBe(c.ERR_InvalidDIOCnt);
  expect(startInput(c.DI_MODE3, new Uint8Array(8))).toBe(c.ERR_NotDWordAlign);
  expect(c._7200_DO_DMA_Start(3, 8, words, c.ONE_SHOT)).toBe(c.ERR_InvalidDIMode);
  expect(c._7200_DO_DMA_Start(c.DO_MODE_2, 0, words, c.ONE_SHOT)).toBe(c.ERR_InvalidDIOCnt);
  expect(c._7200_DblBufferTransfer(words)).toBe(c.ERR_NotHalfReady);
  c._7200_DblBufferMode(1);
  expect(startInput(c.DI_MODE3, words, { count: 7 })).toBe(c.ERR_InvalidDIOCnt);
  expect(() => c._7200_DI(0)).toThrow("ref()");
});

test("a handle is granted no more than its array holds, and is void once freed", () => {
  initial("sim");
  const [handle, granted] = [c.ref(), c.ref()];
  expect(c.W_7200_Alloc_DMA_Mem(new Uint32Array(4), handle, 64, granted)).toBe(c.ERR_SmallerDMAMemAllocated);
  expect(granted.value).toBe(16);
  c.W_7200_Free_DMA_Mem(handle.value);
  expect(startInput(c.DI_MODE3, handle.value, { count: 4 })).toBe(c.ERR_DMATransferNotAllowed);
});
