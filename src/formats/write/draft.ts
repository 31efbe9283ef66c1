import { rmSync } from "node:fs";
import { type FileHandle, open } from "node:fs/promises";
import { join } from "node:path";

/** The drafts that `process.exit` would leave behind. */
const drafts = new Set<Draft>();
process.on("exit", () => {
  for (const draft of drafts) draft[Symbol.dispose]();
});

/** A temporary file that is to take another's name once it is whole. Disposing of it removes it if it has not. */
export class Draft implements Disposable {
  readonly path: string;

  constructor(folder: string) {
    this.path = join(folder, `pci7200-${crypto.randomUUID().slice(0, 8)}.part`);
  }

  async open(mode?: number): Promise<FileHandle> {
    const handle = await open(this.path, "wx", mode);
    drafts.add(this);
    return handle;
  }

  [Symbol.dispose](): void {
    if (drafts.delete(this)) rmSync(this.path, { force: true });
  }
}
