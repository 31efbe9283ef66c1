import { afterAll, expect, setDefaultTimeout } from "bun:test";
import { mkdtempSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { PCI7200 } from "../support/program";

/** The real command line, run in a folder that lasts for one test file. Arguments are split at spaces. */
export function commandLine() {
  setDefaultTimeout(60_000);
  const cwd = mkdtempSync(join(tmpdir(), "pci7200-cli-"));
  const children = [];
  afterAll(() => {
    for (const child of children) child.kill("SIGKILL");
    rmSync(cwd, { recursive: true, force: true });
  });
  const at = (name) => join(cwd, name);
  const spawn = (command, options) => {
    children.push(Bun.spawn(command, { cwd, stdout: "pipe", stderr: "pipe", ...options }));
    return children.at(-1);
  };
  const start = (args, options = {}) =>
    spawn([...PCI7200, ...(Array.isArray(args) ? args : args.split(" "))], options);
  const run = (args, input?) => outcome(start(args, { stdin: input && Buffer.from(input) }));
  return {
    cwd,
    at,
    start,
    run,
    /** Runs a shell script in which `pci7200` is the command line. */
    shell: (script) =>
      outcome(
        spawn(["sh", "-c", `pci7200() { "${PCI7200.join('" "')}" "$@"; }; ${script}`, process.execPath], {}),
      ),
    /** Runs a command that must succeed, and gives its summary. */
    async json(args, input?) {
      const { status, stderr, stdout } = await run(`${args} --json`, input);
      expect(status, stderr).toBe(0);
      return JSON.parse(stdout);
    },
    put: (name, content) => writeFileSync(at(name), content),
    words: (name) => wordsOf(readFileSync(at(name))),
    grownTo: (name, bytes) => until(() => statSync(at(name), { throwIfNoEntry: false })?.size >= bytes),
  };
}

export async function outcome(child) {
  const [bytes, stderr, status] = await Promise.all([
    new Response(child.stdout).arrayBuffer().then(Buffer.from),
    new Response(child.stderr).text(),
    child.exited,
  ]);
  return { status, bytes, stdout: bytes.toString(), stderr };
}

/** Waits until a child has said something on standard error, and leaves the rest to be read. */
export async function said(child, text) {
  let heard = "";
  for await (const bytes of child.stderr.values({ preventCancel: true })) {
    heard += Buffer.from(bytes);
    if (heard.includes(text)) return;
  }
  throw new Error(`It ended without saying "${text}":\n${heard}`);
}

export async function until(condition) {
  for (const deadline = Date.now() + 50_000; !condition(); await Bun.sleep(10)) {
    if (Date.now() > deadline) throw new Error(`This never held: ${condition}`);
  }
}

export const wordsOf = (bytes) => new Uint32Array(new Uint8Array(bytes).buffer);

/** Expects status 2, and one line with no stack trace. */
export function expectUsageError({ status, stdout, stderr }, part) {
  expect(stderr).toContain(part);
  expect(stderr).toMatch(/^pci7200: [^\n]+\n(\(Did you mean [^\n]+\n)?$/);
  expect({ status, stdout }).toEqual({ status: 2, stdout: "" });
}
