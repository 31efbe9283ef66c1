/** The lines that carry something in `source=demo`. The counter takes eight, from its line up. */
export const DEMO_LINES = { TX: 0, CS: 1, SCK: 2, MOSI: 3, COUNT: 8 } as const;

const TEXT = "Hello, PCI-7200!\r\n";
/** The demo knows no time, so its baud is the sample rate divided by this. */
export const SAMPLES_PER_UART_BIT = 4;
/** Start, eight data bits, stop, and six of idle: a frame lasts 64 samples. */
const UART_FRAME_BITS = 16;
const FRAME_SAMPLES = SAMPLES_PER_UART_BIT * UART_FRAME_BITS;
/** The text is sent once in this many samples, and then again. */
export const DEMO_MESSAGE_SAMPLES = TEXT.length * FRAME_SAMPLES;
const SAMPLES_PER_SPI_BIT = 4;
const SPI_START = 16;

/** 8N1, least significant bit first, after two bits of idle. */
function uartLevel(byte: number, sample: number): number {
  const bit = Math.floor(sample / SAMPLES_PER_UART_BIT) - 2;
  if (bit === 0) return 0;
  return bit >= 1 && bit <= 8 ? (byte >> (bit - 1)) & 1 : 1;
}

/** Mode 0, most significant bit first, with CS low for the byte. */
function spiLevels(byte: number, sample: number): number {
  const bit = Math.floor((sample - SPI_START) / SAMPLES_PER_SPI_BIT);
  if (bit < -1 || bit > 8) return 1 << DEMO_LINES.CS;
  if (bit === -1 || bit === 8) return 0;
  const clock = Number(sample % SAMPLES_PER_SPI_BIT >= SAMPLES_PER_SPI_BIT / 2);
  return (clock << DEMO_LINES.SCK) | (((byte >> (7 - bit)) & 1) << DEMO_LINES.MOSI);
}

/** The same text on a UART and on SPI, beside a counter that steps every other sample. */
export function demoWords(): Uint32Array {
  const framesPerCount = 512 / FRAME_SAMPLES;
  return Uint32Array.from({ length: DEMO_MESSAGE_SAMPLES * framesPerCount }, (_, index) => {
    const byte = TEXT.charCodeAt(Math.floor(index / FRAME_SAMPLES) % TEXT.length);
    const sample = index % FRAME_SAMPLES;
    const count = (index >> 1) & 0xff;
    return (uartLevel(byte, sample) << DEMO_LINES.TX) | spiLevels(byte, sample) | (count << DEMO_LINES.COUNT);
  });
}
