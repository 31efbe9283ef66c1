/** The docs' scripts that need other programs. test/docs checks the rest, and setup.test.ts runs those for the host. */
import { expect, test } from "bun:test";
import { $ } from "bun";
import { commandLine } from "../cli/command-line";
import { codeUnder } from "../docs/pages";
import { plant, served } from "../server/support";

const cli = commandLine();

test("the pipe into sigrok-cli decodes the simulator's UART", async () => {
  const script = codeUnder("Decode other buses with sigrok-cli", "sh");
  const { stdout, status } = await cli.shell(`export PCI7200_DEVICE=sim:source=demo; ${script}`);
  expect(status).toBe(0);
  expect(stdout.replaceAll("uart-1: ", "").replaceAll("\n", "")).toContain("Hello, PCI-7200![0D][0A]Hello");
});

test("the server takes every request that curl is shown making", async () => {
  await using api = await served("sim:source=demo", { allowWrite: true });
  const script = ["The API", "Following a capture"].map((heading) => codeUnder(heading, "sh")).join("");
  const strict = 'set -e; curl() { command curl --silent --show-error --fail --noproxy "*" "$@"; }';
  const { stdout, stderr, status } = await cli.shell(
    `${strict}; ${script.replace(":7200", `:${api.url.port}`)}`,
  );
  expect([stderr, status], stdout).toEqual(["", 0]);
  expect(stdout).toContain("0x48 'H'");
  expect(cli.words("run.bin")).toHaveLength(100_000);
});

test("mbpoll, lxi and PyVISA do as the protocols' page says", async () => {
  await using rig = await plant();
  const withPorts = (code) => code.replace("5020", rig.modbusPort).replace("5025", rig.scpiPort);
  const clients = codeUnder("Modbus TCP, OPC UA and SCPI", "sh").replace(/^pci7200 serve.*/, "set -e");
  expect(await cli.shell(withPorts(clients))).toMatchObject({
    stdout: expect.stringMatching(/\n165\n$/),
    status: 0,
  });
  expect(await $`/usr/bin/python3 -c ${withPorts(codeUnder("SCPI", "python"))}`.text()).toBe(
    '0,"No error"\n',
  );
});
