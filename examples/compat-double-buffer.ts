// The double-buffer loop of the manual's chapter 6, with the C library's calls: ten halves at 10 kHz.
// Usage: bun examples/compat-double-buffer.ts [DEVICE]
import {
  _7200_CheckHalfReady,
  _7200_DblBufferMode,
  _7200_DblBufferTransfer,
  _7200_DI_DMA_Start,
  _7200_DI_DMA_Stop,
  _7200_DI_Timer,
  _7200_GetOverrunStatus,
  _7200_Initial,
  CARD_1,
  configure,
  DI_MODE0,
  DI_NONWAITING,
  DI_RISING,
  ERR_NoError,
  lastError,
  ref,
  TIMER_CASCADE,
} from "pci7200/compat";

function check(code: number): void {
  if (code !== ERR_NoError) throw lastError();
}

const ring = new Uint32Array(1000);
const half = new Uint32Array(500);
const [base, irq, ready, count, overruns] = [ref(), ref(), ref(), ref(), ref()];

configure({ devices: [process.argv[2] ?? "sim"] });
check(_7200_Initial(CARD_1, base, irq));
check(_7200_DI_Timer(40, 10, TIMER_CASCADE));
check(_7200_DblBufferMode(1));
check(_7200_DI_DMA_Start(DI_MODE0, ring.length, ring, DI_NONWAITING, DI_RISING, 1, 1));

for (let index = 0; index < 10; index++) {
  do _7200_CheckHalfReady(ready);
  while (!ready.value);
  check(_7200_DblBufferTransfer(half));
  console.log(`half ${index}: ${half[0]} to ${half[half.length - 1]}`);
}

check(_7200_DI_DMA_Stop(count));
check(_7200_GetOverrunStatus(overruns));
console.log(`${overruns.value} overruns`);
