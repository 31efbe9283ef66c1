import { afterAll, beforeAll, expect } from "bun:test";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

/** Runs an OPC UA client under Node for the tests of one file. `ua` makes a call in it. */
export function opcUaClient() {
  const scratch = mkdtempSync(join(tmpdir(), "pci7200-opcua-"));
  let child;
  let reply = Promise.withResolvers();

  beforeAll(async () => {
    child = Bun.spawn(["node", join(import.meta.dir, "programs/opcua-client.mjs"), join(scratch, "client")], {
      serialization: "json",
      stderr: "ignore",
      ipc: (message) => reply.resolve(message),
      onExit: () => reply.resolve("The client exited."),
    });
    expect(await reply.promise).toBe("ready");
  });

  afterAll(async () => {
    child.kill();
    await child.exited;
    rmSync(scratch, { recursive: true });
  });

  const ua = (...call) => {
    reply = Promise.withResolvers();
    child.send(call);
    return reply.promise;
  };
  return { ua, kill: () => child.kill("SIGKILL"), scratch, pki: join(scratch, "server") };
}
