/** The model's own reading of the data sheets, kept apart from the driver's so that no typo hides in both. */

/** BAR1 + 0x18. */
export const DIO = {
  inputAck: 0x00001,
  inputStrobe: 0x00002,
  inputPaced: 0x00004,
  inputFifo: 0x00008,
  triggerRising: 0x00010,
  awaitTrigger: 0x00020,
  inputOn: 0x00040,
  outputAck: 0x00080,
  outputStrobe: 0x00100,
  outputPaced: 0x00200,
  outputFifo: 0x00400,
  triggerOut: 0x00800,
  overrun: 0x04000,
  underrun: 0x10000,
  writable: 0x00fff,
} as const;

/** BAR1 + 0x1C. Each enable's status bit lies five places above it. */
export const IRQ = {
  onOutputAck: 0x0001,
  onInputStrobe: 0x0002,
  onTimer0: 0x0004,
  onTimer1: 0x0008,
  onTimer2: 0x0010,
  status: 0x03e0,
  cascade0: 0x0400,
  cascade1: 0x0800,
  strobeFalling: 0x1000,
  resetBoardFifo: 0x2000,
  boardFifoEmpty: 0x4000,
  boardFifoFull: 0x8000,
  writable: 0x1c1f,
} as const;

/** BAR0 + 0x38. */
export const INTCSR = {
  /** Incoming mailbox 4, byte 3, enabled: the way that the board's own interrupts come in. */
  boardMailbox: 0x00001f00,
  onInputDone: 0x00004000,
  onOutputDone: 0x00008000,
  mailboxEvent: 0x00020000,
  inputDone: 0x00040000,
  outputDone: 0x00080000,
  masterAbort: 0x00100000,
  targetAbort: 0x00200000,
  asserted: 0x00800000,
  byteSwap: 0x03000000,
  flags: 0x003f0000,
  writable: 0x3f00df1f,
} as const;

/** BAR0 + 0x3C. */
export const MCSR = {
  outputFull: 0x00000001,
  outputHasRoom: 0x00000002,
  outputEmpty: 0x00000004,
  inputFull: 0x00000008,
  inputHalfFull: 0x00000010,
  inputEmpty: 0x00000020,
  outputCountZero: 0x00000040,
  inputCountZero: 0x00000080,
  inputDma: 0x00000400,
  outputDma: 0x00004000,
  thresholds: 0x00002200,
  resetBoard: 0x01000000,
  flushOutput: 0x02000000,
  flushInput: 0x04000000,
  eeprom: 0xe0000000,
  writable: 0x0000f700,
} as const;

/** Whether every bit of `mask` is set. */
export function has(value: number, mask: number): boolean {
  return (value & mask) === mask;
}
