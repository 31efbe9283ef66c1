/** Makes closed files outlive a power cut. The waiting is done off the event loop. */
import { constants, open } from "node:fs/promises";
import { dirname } from "node:path";
import { sidePathOf } from "../notes/json-file";
import { systemCodeOf, WriteError } from "../problems";

/** Syncs a recording, its notes and the folder that names them. If that fails, no sample of it is sure to be saved. */
export async function syncRecording(path: string): Promise<void> {
  try {
    for (const name of [path, sidePathOf(path), dirname(path)]) await syncToDisk(name);
  } catch (cause) {
    throw new WriteError(path, 0, cause);
  }
}

/** Passes over a name that is not there, and a file system that cannot sync. */
export async function syncToDisk(path: string): Promise<void> {
  await using handle = await open(path, constants.O_RDONLY | constants.O_NONBLOCK).catch(() => undefined);
  await handle?.sync().catch((error: unknown) => {
    if (!["EINVAL", "ENOTSUP"].includes(systemCodeOf(error) ?? "")) throw error;
  });
}
