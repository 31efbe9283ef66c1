import { badFile, option } from "./problems";

const MIB = 2 ** 20;

/** Bounds on what a file may ask of the reader. Each is stated in docs/reference/formats.md. */
export const LIMITS = {
  /** 64 GiB of words, or 2.4 hours at 2 MHz. */
  samples: 2 ** 34,
  /** A large file may pass `samples` in proportion. An idle capture deflates to 258 words a byte. */
  samplesPerByte: 512,
  /** sigrok's chunks are 4 MiB. */
  chunkBytes: 256 * MIB,
  zipEntries: 2 ** 20,
  metadataBytes: MIB,
  notesBytes: 64 * MIB,
  /** Vivado's widest probe has 4,096 bits. */
  busColumnBits: 2 ** 16,
  vcdHeaderCharacters: 32 * MIB,
  lineCharacters: 4 * MIB,
  nameCharacters: 256,
} as const;

/** Refuses a file that would expand to more samples than the caller allows, or than its size can justify. */
export function checkExpansion(
  file: { readonly path: string; readonly bytes: number },
  samples: number,
  maxSamples: number | undefined,
  cure: string,
): void {
  const limit = maxSamples ?? Math.max(LIMITS.samples, file.bytes * LIMITS.samplesPerByte);
  if (samples <= limit) return;
  throw badFile(
    file.path,
    `its ${file.bytes} bytes would expand to ${samples} samples, and the limit is ${limit}.`,
    `${cure}, or raise the limit with ${option("maxSamples")}.`,
  );
}
