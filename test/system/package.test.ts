import { afterAll, beforeAll, describe, expect, test } from "bun:test";
import { cpSync, existsSync, mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import manifest from "../../package.json";

const PROJECT = join(import.meta.dir, "../..");
const ENTRY_POINTS = Object.keys(manifest.exports).map((path) => join("pci7200", path));
const NEEDS = "Bun 1.5 or later on Linux";

const scratch = mkdtempSync(join(tmpdir(), "pci7200-"));
afterAll(() => rmSync(scratch, { recursive: true }));

// The command's first line looks for Bun in PATH, which may have another or none.
symlinkSync(process.execPath, join(scratch, "bun"));
const env = { ...process.env, PATH: `${scratch}:${process.env.PATH}` };

function run(cwd, ...command) {
  const { exitCode, stdout, stderr } = Bun.spawnSync(command, { cwd, env });
  return { status: exitCode, stdout: stdout.toString(), stderr: stderr.toString() };
}

function output(cwd, ...command) {
  const { status, stdout, stderr } = run(cwd, ...command);
  if (status !== 0)
    throw new Error(`\`${command.join(" ")}\` ended with status ${status}.\n${stdout}${stderr}`);
  return stdout.trim();
}

function packedFile() {
  output(PROJECT, "bun", "pm", "pack", "--destination", scratch);
  return join(scratch, `pci7200-${manifest.version}.tgz`);
}

/** A repository of the files as they are now, committed or not. */
function gitUrl() {
  const repository = join(scratch, "repository");
  const paths = output(PROJECT, "git", "ls-files", "--cached", "--others", "--exclude-standard").split("\n");
  for (const path of paths.filter((path) => existsSync(join(PROJECT, path)))) {
    mkdirSync(dirname(join(repository, path)), { recursive: true });
    cpSync(join(PROJECT, path), join(repository, path));
  }
  output(repository, "git", "init", "--quiet");
  output(repository, "git", "add", ".");
  output(
    repository,
    "git",
    "-c",
    "user.name=test",
    "-c",
    "user.email=test@example.com",
    "commit",
    "-m",
    "test",
  );
  return `git+file://${repository}`;
}

const STREAMING_PROGRAM = `
import { type Block, openCard } from "pci7200";

await using card = await openCard("sim");
const options = { clock: "handshake", samples: 200_000, bufferBytes: 65_536 } as const;
const { reloads } = card.planCapture(options);
let next = 0;
for await (const block of card.stream(options)) {
  for (const word of (block satisfies Block).samples) if (word === next) next++;
}
console.log(JSON.stringify({ reloads, exact: next }));

export const pacedRate = async (): Promise<number> => (await card.acquire({ rate: 1, samples: 1 })).rate;
// @ts-expect-error: under an outside clock there may be no rate.
export const outsideRate = (): number => card.stream(options).rate;
// @ts-expect-error: if the types had become any, this would pass.
export const twoClocks = () => card.stream({ rate: 1, clock: "handshake" });
`;
const STREAMED = JSON.stringify({ reloads: 24, exact: 200_000 });

/** The options of `bun init` that bear on checking. */
const COMPILER_OPTIONS = {
  target: "ESNext",
  lib: ["ESNext"],
  module: "Preserve",
  moduleResolution: "bundler",
  types: ["bun"],
  strict: true,
  skipLibCheck: true,
  noUncheckedIndexedAccess: true,
  verbatimModuleSyntax: true,
  noEmit: true,
};

const OTHER_OPTIONS = {
  module: "nodenext",
  moduleResolution: "nodenext",
  lib: ["ES2022", "DOM"],
  skipLibCheck: false,
  exactOptionalPropertyTypes: true,
  noPropertyAccessFromIndexSignature: true,
  erasableSyntaxOnly: true,
};

describe.each([
  ["bun pm pack", packedFile],
  ["a git URL", gitUrl],
])("installed from %s", (_, source) => {
  const app = mkdtempSync(join(scratch, "app-"));
  const command = join(app, "node_modules/.bin/pci7200");

  beforeAll(() => {
    const imports = ENTRY_POINTS.map((name, index) => `export * as entry${index} from "${name}";\n`);
    const devDependencies = { "@types/bun": manifest.devDependencies["@types/bun"] };
    writeFileSync(join(app, "package.json"), JSON.stringify({ type: "module", devDependencies }));
    writeFileSync(join(app, "tsconfig.json"), JSON.stringify({ compilerOptions: COMPILER_OPTIONS }));
    writeFileSync(join(app, "stream.ts"), STREAMING_PROGRAM);
    writeFileSync(join(app, "entries.ts"), imports.join(""));
    output(app, "bun", "add", source());
  });

  test("the command captures, and every subcommand loads", async () => {
    output(
      app,
      command,
      "capture",
      "-d",
      "sim",
      "--clock",
      "handshake",
      "--samples",
      "1000",
      "-o",
      "out.bin",
    );
    expect([...new Uint32Array(await Bun.file(join(app, "out.bin")).arrayBuffer())]).toEqual([
      ...Array(1000).keys(),
    ]);
    expect(output(app, command, "--help")).toMatch(/doctor.*bind.*unbind/s);
  });

  test("serve finds its page and the page's script", async () => {
    await using server = Bun.spawn([command, "serve", "-d", "sim", "--port", "0"], { cwd: app, env });
    const { value } = await server.stdout.getReader().read();
    const [url] = new TextDecoder().decode(value).match(/http:\S+/);
    const [, script] = (await (await fetch(url)).text()).match(/<script[^>]* src="([^"]+)"/);
    const response = await fetch(new URL(script, url));
    expect([response.status, response.headers.get("content-type")]).toEqual([
      200,
      expect.stringContaining("javascript"),
    ]);
  });

  test("node-opcua is not installed with it, and serve --opcua says what to install", () => {
    expect(run(app, command, "serve", "-d", "sim", "--port", "0", "--opcua", "0")).toMatchObject({
      status: 2,
      stderr: expect.stringContaining("bun add node-opcua-server"),
    });
  });

  test.each(ENTRY_POINTS)("%s exports what it does in the checkout", (name) => {
    const list = `console.log(Object.keys(await import("${name}")).join())`;
    expect(output(app, "bun", "-e", list)).toBe(output(PROJECT, "bun", "-e", list));
  });

  test("a program that uses every entry point passes the type checker", () => {
    expect(output(app, "bun", join(PROJECT, "node_modules/.bin/tsc"))).toBe("");
  });

  test("the user's compiler options meet only our declarations, which keep their types", () => {
    const options = { ...COMPILER_OPTIONS, ...OTHER_OPTIONS };
    writeFileSync(join(app, "other.json"), JSON.stringify({ compilerOptions: options }));
    const tsc = ["bun", join(PROJECT, "node_modules/.bin/tsc"), "-p", "other.json"];
    // Bun's own declarations do not pass under every option, and are not ours to mend.
    const errors = run(app, ...tsc)
      .stdout.split("\n")
      .filter((line) => /^(?!node_modules\/(bun-types|@types))\S.*error TS/.test(line));
    expect(errors).toEqual([]);
    const ours = run(app, ...tsc, "--listFilesOnly")
      .stdout.split("\n")
      .filter((path) => path.includes("node_modules/pci7200/"));
    expect([ours.length > ENTRY_POINTS.length, ours.filter((path) => !path.endsWith(".d.ts"))]).toEqual([
      true,
      [],
    ]);
  });

  test("a program streams across reloads, also compiled and with no source in reach", () => {
    expect(output(app, "bun", "stream.ts")).toBe(STREAMED);
    const copy = `${app}-copy`;
    cpSync(app, copy, { recursive: true, verbatimSymlinks: true });
    output(
      copy,
      "bun",
      "build",
      "--compile",
      "--minify",
      "stream.ts",
      "--outfile",
      join(scratch, "compiled"),
    );
    rmSync(copy, { recursive: true });
    expect(output(scratch, "./compiled")).toBe(STREAMED);
  });

  test("the administrator's script and the docs come with it", () => {
    for (const path of ["scripts/install-host.sh", "docs/guide/setup.md", "docs/guide/troubleshooting.md"]) {
      expect(existsSync(join(app, "node_modules/pci7200", path))).toBe(true);
    }
  });

  test("on Node, each entry point and the command say what is needed", () => {
    const refusal = { status: 1, stderr: expect.stringContaining(NEEDS) };
    expect(output(app, "node", "-p", "typeof Bun")).toBe("undefined");
    for (const name of ENTRY_POINTS) {
      expect(
        run(app, "node", "--input-type=module", "-e", `import { anyName } from "${name}"`),
      ).toMatchObject(refusal);
    }
    expect(run(app, "node", command, "list")).toMatchObject(refusal);
  });

  test("on another OS, the library and the command say what is needed", () => {
    writeFileSync(join(app, "darwin.js"), `Object.defineProperty(process, "platform", { value: "darwin" });`);
    for (const program of ["stream.ts", command]) {
      const { status, stderr } = run(app, "bun", "--preload", "./darwin.js", program);
      expect([status, stderr]).toEqual([1, expect.stringContaining(`on darwin. pci7200 needs ${NEEDS}`)]);
    }
  });
});
