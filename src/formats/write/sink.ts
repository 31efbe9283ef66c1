import { write } from "node:fs";
import { open, stat } from "node:fs/promises";
import { promisify } from "node:util";
import { invalidArgument } from "../../errors";
import { cannotCreate, systemCodeOf } from "../problems";
import type { Destination } from "../types";
import { type FileOptions, OutputFile } from "./output-file";

const STANDARD_OUTPUT = 1;
/** These lead to a regular file under a shell's `>`, yet the file is not ours to rename or to put notes beside. */
const INHERITED = /^\/(dev\/(stdout$|stderr$|fd\/)|proc\/)/;
const writeDescriptor = promisify(write);

/** One system call, which may take only some of the bytes. */
type WriteSome = (bytes: Uint8Array) => Promise<{ readonly bytesWritten: number }>;

/** Where an encoder's bytes go. */
export interface Sink {
  /** The destination, as a message names it. */
  readonly name: string;
  /** Set for a regular file, which alone can be patched and can have a JSON file beside it. */
  readonly file?: OutputFile;
  readonly isStream?: boolean;
  readonly bytesWritten: number;
  /** Takes all of `bytes`, which the caller may reuse once the promise settles. */
  write(bytes: Uint8Array): Promise<void>;
  close(): Promise<void>;
  /** Closes the destination so that a stream's reader sees a failure rather than an end. */
  abort(reason: unknown): Promise<void>;
}

/** A pipe or a device is opened now, since that waits for a reader and destroys nothing. A regular file is only checked. */
export async function prepareSink(destination: Destination, options: FileOptions): Promise<Sink> {
  if (destination === "-") {
    const writeSome: WriteSome = (bytes) => writeDescriptor(STANDARD_OUTPUT, bytes);
    return descriptorSink("standard output", writeSome, async () => {});
  }
  if (typeof destination !== "string") return streamSink(destination);

  const existing = await stat(destination).catch(() => undefined);
  const isRegular = existing?.isFile() ?? true;
  if (isRegular && !INHERITED.test(destination)) {
    const file = await OutputFile.check(destination, existing, options);
    const sink = descriptorSink(
      destination,
      (bytes) => file.writeSome(bytes),
      () => file.close(),
    );
    return Object.assign(sink, { file });
  }
  if (existing?.isDirectory()) throw cannotCreate(destination, "it is a folder");
  const handle = await open(destination, isRegular && !options.overwrite ? "wx" : "w").catch(
    (error: unknown) => {
      throw cannotCreate(destination, error);
    },
  );
  return descriptorSink(
    destination,
    (bytes) => handle.write(bytes),
    () => handle.close(),
  );
}

/** Throws if writing to one of the destinations would destroy one of the sources, under any of its names. */
export async function checkOtherFiles(
  sources: readonly string[],
  destinations: readonly string[],
): Promise<void> {
  const identityOf = (path: string): Promise<string | undefined> =>
    stat(path).then(
      ({ dev, ino }) => `${dev}:${ino}`,
      () => undefined,
    );
  const identities = await Promise.all(sources.map(identityOf));
  for (const destination of destinations) {
    const identity = await identityOf(destination);
    const source = identity && sources[identities.indexOf(identity)];
    if (source)
      throw invalidArgument(`${source} and ${destination} are the same file.`, "Write to another name.");
  }
}

function descriptorSink(name: string, writeSome: WriteSome, close: () => Promise<void>): Sink {
  const sink = {
    name,
    bytesWritten: 0,
    async write(bytes: Uint8Array): Promise<void> {
      for (let done = 0; done < bytes.length; ) {
        try {
          const { bytesWritten } = await writeSome(bytes.subarray(done));
          done += bytesWritten;
          sink.bytesWritten += bytesWritten;
        } catch (error) {
          // An inherited pipe may be non-blocking.
          if (systemCodeOf(error) !== "EAGAIN") throw error;
          await Bun.sleep(1);
        }
      }
    },
    close,
    abort: close,
  };
  return sink;
}

function streamSink(stream: WritableStream<Uint8Array>): Sink {
  const writer = stream.getWriter();
  const sink = {
    name: "the stream",
    isStream: true,
    bytesWritten: 0,
    async write(bytes: Uint8Array): Promise<void> {
      // A stream keeps its chunks, so it gets a copy.
      await writer.write(new Uint8Array(bytes));
      sink.bytesWritten += bytes.length;
    },
    close: () => writer.close(),
    abort: (reason: unknown) => writer.abort(reason),
  };
  return sink;
}
