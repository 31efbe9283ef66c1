import { closeSync, openSync, unlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Pci7200Error } from "../../errors";
import { reasonOf } from "../problems";

/** An open temporary file. It has no name, so it goes with its descriptor, however the process ends. */
interface Spool {
  readonly fd: number;
  readonly bytes: number;
}

/** Copies a stream to where it can be read many times, and from any place. The caller closes the descriptor. */
export async function spool(pieces: AsyncIterable<Uint8Array | Uint32Array>): Promise<Spool> {
  const path = join(tmpdir(), `pci7200-${crypto.randomUUID()}`);
  using undo = new DisposableStack();
  const fd = undo.adopt(
    orExplain(() => openSync(path, "wx+", 0o600)),
    closeSync,
  );
  unlinkSync(path);
  let bytes = 0;
  for await (const piece of pieces) {
    orExplain(() => writeFileSync(fd, piece));
    bytes += piece.byteLength;
  }
  undo.move();
  return { fd, bytes };
}

function orExplain<Result>(call: () => Result): Result {
  try {
    return call();
  } catch (cause) {
    const problem = `A temporary file cannot be written in ${tmpdir()} (${reasonOf(cause)}).`;
    throw new Pci7200Error("WRITE_FAILED", problem, "Make room there, or set TMPDIR to another folder.", {
      cause,
    });
  }
}
