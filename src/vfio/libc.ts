import { dlopen, FFIType, type Pointer, read } from "bun:ffi";
import { constants } from "node:os";
import { SetupError } from "../errors";
import { SystemCallError } from "./system-call-error";

/** 64-bit integers that travel as numbers, not BigInts. */
const { u64_fast: size, i64_fast: offset } = FFIType;

const SYMBOLS = {
  __errno_location: { args: [], returns: "ptr" },
  open: { args: ["ptr", "i32"], returns: "i32" },
  close: { args: ["i32"], returns: "i32" },
  ioctl: { args: ["i32", size, "ptr"], returns: "i32" },
  read: { args: ["i32", "ptr", size], returns: "i32" },
  write: { args: ["i32", "ptr", size], returns: "i32" },
  pread: { args: ["i32", "ptr", size, offset], returns: "i32" },
  pwrite: { args: ["i32", "ptr", size, offset], returns: "i32" },
  // Signed, so that MAP_FAILED is -1 and not a BigInt.
  mmap: { args: ["ptr", size, "i32", "i32", "i32", offset], returns: offset },
  munmap: { args: ["ptr", size], returns: "i32" },
  madvise: { args: ["ptr", size, "i32"], returns: "i32" },
  getpagesize: { args: [], returns: "i32" },
  eventfd: { args: ["u32", "i32"], returns: "i32" },
  socket: { args: ["i32", "i32", "i32"], returns: "i32" },
  sendto: { args: ["i32", "ptr", size, "i32", "ptr", "u32"], returns: "i32" },
  ppoll: { args: ["ptr", size, "ptr", "ptr"], returns: "i32" },
  clock_gettime: { args: ["i32", "ptr"], returns: "i32" },
  sched_setscheduler: { args: ["i32", "i32", "ptr"], returns: "i32" },
  signal: { args: ["i32", "ptr"], returns: "ptr" },
  sigaction: { args: ["i32", "ptr", "ptr"], returns: "i32" },
  kill: { args: ["i32", "i32"], returns: "i32" },
  _exit: { args: ["i32"], returns: "void" },
  dlsym: { args: ["ptr", "ptr"], returns: "ptr" },
} as const;

/** glibc's name, then musl's. */
const LIBRARIES = [
  "libc.so.6",
  `libc.musl-${process.arch === "arm64" ? "aarch64" : "x86_64"}.so.1`,
  "libc.so",
];

function load(): ReturnType<typeof dlopen<typeof SYMBOLS>>["symbols"] {
  if (process.platform !== "linux" || Bun.semver.order(Bun.version, "1.5.0") < 0) {
    throw unsupported(`This is Bun ${Bun.version} on ${process.platform}.`);
  }
  let cause: unknown;
  for (const name of LIBRARIES) {
    try {
      return dlopen(name, SYMBOLS).symbols;
    } catch (error) {
      cause ??= error;
    }
  }
  throw unsupported("No C library was found.", { cause });
}

function unsupported(problem: string, options?: ErrorOptions): SetupError {
  const cure = "pci7200 needs Bun 1.5 or later on Linux, with glibc or musl.";
  return new SetupError("UNSUPPORTED_PLATFORM", problem, cure, options);
}

export const libc = load();

export const { errno: ERRNO } = constants;

export const O_RDWR = 0x2;
export const O_NONBLOCK = 0x800;
export const O_CLOEXEC = 0x8_0000;

/** This module is loaded once by each thread, and each thread has its own errno. */
const errnoLocation = libc.__errno_location() as Pointer;

export function errno(): number {
  return read.i32(errnoLocation);
}

/** Makes a call that returns -1 on failure, again if a signal interrupts it. */
export function checked(what: string, call: () => number): number {
  for (;;) {
    const result = call();
    if (result !== -1) return result;
    const code = errno();
    if (code !== ERRNO.EINTR) throw new SystemCallError(what, code);
  }
}

export function failedWith(error: unknown, ...codes: number[]): error is SystemCallError {
  return error instanceof SystemCallError && codes.includes(error.errno);
}

export function cString(text: string): Uint8Array {
  return Buffer.from(`${text}\0`);
}

export function openReadWrite(path: string): number {
  return checked(`open ${path}`, () => libc.open(cString(path), O_RDWR | O_CLOEXEC));
}

const CLOCK_MONOTONIC = 1;
/** A `struct timespec`; the low halves of its two 64-bit fields are enough. */
const time = new Int32Array(4);

/** Milliseconds on a clock that, unlike `performance.now`, has one origin for all threads. */
export function monotonicMs(): number {
  libc.clock_gettime(CLOCK_MONOTONIC, time);
  return (time[0] as number) * 1e3 + (time[2] as number) / 1e6;
}
