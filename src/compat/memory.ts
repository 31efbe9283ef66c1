/** Manual §5.13 to §5.16. The driver has DMA memory of its own, so a handle only names the program's array. */
import { call, checkRange, type Ref, refuse } from "./calling";
import {
  ERR_DMATransferNotAllowed,
  ERR_InvalidDIOCnt,
  ERR_NotDWordAlign,
  ERR_SmallerDMAMemAllocated,
} from "./constants";

/** An array, as under DOS, or a handle, as under Windows. */
export type Memory = Uint32Array | number;

/** 64 MB, the manual's largest transfer. */
const MAX_BYTES = 2 ** 26;

const handles = new Map<number, Uint32Array>();
let lastHandle = 0;

/** The first `count` words of an array, or of what a handle names. */
export function wordsOf(memory: Memory, count: number): Uint32Array {
  const words = typeof memory === "number" ? named(memory) : checkArray(memory);
  checkRange(ERR_InvalidDIOCnt, "count", count, 1, Math.min(words.length, MAX_BYTES / 4));
  return words.subarray(0, count);
}

function named(handle: number): Uint32Array {
  return (
    handles.get(handle) ??
    refuse(ERR_DMATransferNotAllowed, `No memory has the handle ${handle}.`, "Allocate it first.")
  );
}

export function checkArray(buffer: Uint32Array): Uint32Array {
  if (buffer instanceof Uint32Array) return buffer;
  return refuse(ERR_NotDWordAlign, "The buffer is not made of 32-bit words.", "Give a Uint32Array.");
}

function grant(words: Uint32Array, handle: Ref, askedBytes: number, grantedBytes: number): void {
  handle.value = ++lastHandle;
  handles.set(handle.value, words);
  if (grantedBytes >= askedBytes) return;
  refuse(
    ERR_SmallerDMAMemAllocated,
    `Only ${grantedBytes} of ${askedBytes} bytes were granted.`,
    "Give an array that holds them, and ask for 64 MB at most in all.",
  );
}

/** Gives a handle for `buff`: input is copied to that array, and output is taken from it. Sizes are bytes. */
export function _7200_Alloc_DMA_Mem(
  buff: Uint32Array,
  hMem: Ref,
  buf_size: number,
  actual_size: Ref,
): number {
  return call([hMem, actual_size], () => {
    checkRange(ERR_InvalidDIOCnt, "buf_size", buf_size, 1, 0xffff_ffff);
    actual_size.value = Math.min(buf_size, checkArray(buff).byteLength, MAX_BYTES);
    grant(buff.subarray(0, actual_size.value >> 2), hMem, buf_size, actual_size.value);
  });
}

/** Gives a handle for a double buffer. Sizes are bytes in each half. The ring is `buff` if that holds both. */
export function _7200_Alloc_DBDMA_Mem(
  buff: Uint32Array,
  hMem: Ref,
  buf_size: number,
  actual_size: Ref,
): number {
  return call([hMem, actual_size], () => {
    checkRange(ERR_InvalidDIOCnt, "buf_size", buf_size, 1, 0xffff_ffff);
    actual_size.value = Math.min(buf_size, MAX_BYTES / 2);
    const words = 2 * (actual_size.value >> 2);
    const ring = checkArray(buff).length >= words ? buff.subarray(0, words) : new Uint32Array(words);
    grant(ring, hMem, buf_size, actual_size.value);
  });
}

/** Forgets a handle. A transfer that is using its memory carries on. */
export function _7200_Free_DMA_Mem(hMem: number): number {
  return call([], () => handles.delete(hMem));
}

/** Forgets a double buffer's handle. */
export function _7200_Free_DBDMA_Mem(hMem: number): number {
  return _7200_Free_DMA_Mem(hMem);
}
