/** How the library and the command line meet what is around them: variables, terminals and `bun --hot`. */
import { expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { openRecording } from "../../src/formats";
import { PCI7200 } from "../support/program";
import { commandLine, outcome, until } from "./command-line";

const cli = commandLine();
const INDEX = join(import.meta.dir, "../../src/index.ts");

test("PCI7200_DEVICE names the default device, and -d overrides it", async () => {
  cli.put("name.ts", `import { openCard } from "${INDEX}"; console.log((await openCard()).info.name);`);
  const { stdout } = await cli.shell(`export PCI7200_DEVICE=sim:model=cpci; "$0" name.ts
    pci7200 read --aux; pci7200 read --aux -d sim 2>&1 | grep -c NOT_SUPPORTED; pci7200 doctor | grep -c simulated
    PCI7200_DEVICE=nonsense; pci7200 read 2>&1 | grep -c "which PCI7200_DEVICE names"`);
  expect(stdout.trim().split("\n")).toEqual(["sim:model=cpci", "0x0", "1", "1", "1"]);
});

test("a terminal that closes ends a capture with a whole file", async () => {
  const terminal = new Bun.Terminal({ data() {} });
  const args = "capture -d sim --rate 1m --continuous -o hup.sr".split(" ");
  const child = Bun.spawn([...PCI7200, ...args], { cwd: cli.cwd, terminal });
  await cli.grownTo("hup.sr", 10_000);
  terminal.close();
  child.kill("SIGHUP");
  expect(await child.exited).toBe(0);
  const recording = await openRecording(cli.at("hup.sr"));
  expect([recording.notices, (await recording.check()) > 0]).toEqual([[], true]);
});

test("under nohup, SIGHUP leaves a capture running", async () => {
  const args = "capture -d sim --rate 100k --time 1500ms -o nohup.bin --json".split(" ");
  const child = Bun.spawn(["nohup", ...PCI7200, ...args], { cwd: cli.cwd, stderr: "pipe" });
  await cli.grownTo("nohup.bin", 4);
  child.kill("SIGHUP");
  expect(JSON.parse((await outcome(child)).stdout)).toMatchObject({ samples: 150_000, stopped: false });
});

test("under bun --hot, opening a card again ends the last save's capture and frees its memory", async () => {
  const program = (save) => `import { openCard } from "${INDEX}";
    globalThis.kept ??= await openCard("sim:source=demo");
    const card = await openCard("sim");
    globalThis.streams = [...(globalThis.streams ?? []), card.stream({ clock: "handshake", bufferBytes: 2 ** 26 })];
    kept.read();
    console.log(JSON.stringify({ save: ${save}, running: streams.map(({ status }) => status.running) }));
    // A handshake never ends by itself. Bun would hold back each reload for a loop that was awaited at the top level.
    (async () => { for await (const _ of streams.at(-1)); })().catch(() => {});`;
  cli.put("hot.ts", program(0));
  await using child = Bun.spawn([process.execPath, "--hot", "--no-clear-screen", "hot.ts"], {
    cwd: cli.cwd,
    stderr: "ignore",
  });
  let printed = "";
  void (async () => {
    for await (const bytes of child.stdout) printed += Buffer.from(bytes);
  })();
  const residentMB = () =>
    Number(/VmRSS:\s+(\d+)/.exec(readFileSync(`/proc/${child.pid}/status`, "utf8"))[1]) / 1024;
  const sizes = [];
  for (let save = 0; save < 6; save++) {
    if (save > 0) cli.put("hot.ts", program(save));
    await until(() => printed.includes(`"save":${save}`));
    await Bun.sleep(100);
    sizes.push(residentMB());
  }
  const { running } = JSON.parse(printed.trim().split("\n").at(-1));
  expect([running.length >= 6, running.filter(Boolean).length, running.at(-1)]).toEqual([true, 1, true]);
  // Five leaked buffers would be 320 MB.
  expect(sizes.at(-1) - sizes[0]).toBeLessThan(150);
});
