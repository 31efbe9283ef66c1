import { expect, setDefaultTimeout, test } from "bun:test";
import { cpSync, mkdtempSync, rmSync, symlinkSync } from "node:fs";
import { get } from "node:http";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { $ } from "bun";
import { openCard } from "../../../src/index";
import { mountCard } from "../../../src/server";
import { PCI7200 } from "../../support/program";
import { clientOf, launch, listen, PROJECT, served, until } from "../support";

setDefaultTimeout(120_000);

const BUN = process.execPath;

/** Fetches the page, and all that it links to or imports. */
async function expectWholePage(api) {
  const html = await (await api.send("")).text();
  const paths = new Set([...html.matchAll(/(?:src|href)="(?!data:|#)([^"]+)"/g)].map(([, path]) => path));
  for (const path of paths) {
    expect(path).toStartWith("page/");
    const response = await api.send(path);
    expect(response.status).toBe(200);
    const text = await response.text();
    if (path.endsWith(".css")) continue;
    for (const found of new Bun.Transpiler({ loader: "js" }).scanImports(text))
      paths.add(join("page", found.path));
  }
  expect(paths).toContain("page/draw");
}

test("closing a mount stops both transfers, tells the clients and leaves the card to its owner", async () => {
  await using card = await openCard("sim");
  const mount = mountCard(card, { allowWrite: true });
  await using server = Bun.serve({
    hostname: "127.0.0.1",
    port: 0,
    routes: mount.routes,
    websocket: mount.websocket(),
  });
  const api = clientOf(server.url);
  const client = await api.listen();
  await api.call("POST", "api/capture", { rate: 10 });
  await api.call("POST", "api/playback", { words: [1, 2], rate: 10, repeat: "forever" });
  await mount.close();
  expect(await client.closed).toBe(1001);
  expect(client.messages.at(-1).type).toBe("end");
  expect((await api.call("POST", "api/capture", { rate: 10 })).status).toBe(503);
  card.write(1);
  expect((await card.acquire({ rate: 1e6, samples: 4 })).samples).toHaveLength(4);
});

test("two cards share a server, each with its own clients", async () => {
  await using first = await openCard("sim");
  await using second = await openCard("sim");
  const [a, b] = [mountCard(first, { prefix: "/a" }), mountCard(second, { prefix: "/b" })];
  const parts = { routes: { ...a.routes, ...b.routes }, websocket: a.websocket(b.websocket()) };
  const server = Bun.serve({ hostname: "127.0.0.1", port: 0, ...parts });
  const apis = ["a/", "b/"].map((path) => clientOf(new URL(path, server.url)));
  const clients = await Promise.all(apis.map((api) => api.listen()));
  await Promise.all(apis.map((api, index) => api.capture({ rate: 1e6, samples: 10 + index })));
  const ends = await Promise.all(clients.map((client) => client.end()));
  await server.stop(true);
  expect(ends).toMatchObject([{ samples: 10 }, { samples: 11 }]);
});

test("a stalled client cannot keep the server from closing", async () => {
  await using api = await served("sim:external=max");
  (await api.listen()).socket.pause();
  await api.capture({ clock: "handshake", samples: 8e6 });
  await api.server.close();
  await expect(api.send("api/inputs")).rejects.toThrow();
});

test("a download outlasts the server's idle timeout while its reader is busy", async () => {
  await using card = await openCard("sim:external=max");
  await using server = Bun.serve({
    hostname: "127.0.0.1",
    port: 0,
    idleTimeout: 1,
    routes: mountCard(card).routes,
  });
  await clientOf(server.url).capture({ clock: "handshake", samples: 8e6 });
  const response = await new Promise((resolve) => get(new URL("api/capture/download", server.url), resolve));
  // Bun looks for idle connections every four seconds, and may need two looks.
  await Bun.sleep(9000);
  expect(Buffer.concat(await Array.fromAsync(response)).length).toBe(32e6);
});

test("a card that is closed under the server gives 503, and ends the capture with the reason", async () => {
  await using api = await served();
  await api.call("POST", "api/capture", { rate: 10 });
  api.card.close();
  expect((await api.call("GET", "api/inputs")).status).toBe(503);
  expect((await api.ended("api/capture")).error.code).toBe("CLOSED");
});

test.each(["SIGINT", "SIGTERM"])(
  "pci7200 serve takes its flags, and %s ends a capture in good order",
  async (signal) => {
    const flags = [
      "-d",
      "sim",
      "--port",
      "0",
      "--token",
      "t",
      "--allow-write",
      "--lines",
      "0=CLK",
      "--keep",
      "1m",
    ];
    await using api = await launch([...PCI7200, "serve", ...flags]);
    expect(api.banner).toContain("simulated");
    expect((await api.call("GET", "api/card")).status).toBe(401);
    const facts = await api.get("api/card?token=t");
    expect([facts.allowWrite, facts.lines[0], facts.limits.samples]).toEqual([true, "CLK", 1e6]);
    const client = await api.listen("?token=t");
    await api.call("POST", "api/capture?token=t", { clock: "handshake" });
    await until(() => client.ofType("block").length > 0);
    api.child.kill(signal);
    expect(await api.child.exited).toBe(0);
    expect(await client.closed).toBe(1001);
  },
);

test("pci7200 serve refuses an open address with no token, and a port in use", async () => {
  await using api = await served();
  for (const [flags, cause] of [
    [["--host", "0.0.0.0"], "--token"],
    [["--port", api.url.port], "EADDRINUSE"],
    [["--port", "http"], "--port"],
  ]) {
    const { exitCode, stderr } = await $`${PCI7200} serve -d sim ${flags}`.nothrow().quiet();
    expect([exitCode, stderr.toString()]).toEqual([2, expect.stringContaining(cause)]);
  }
});

test("the embedding example keeps its own route and socket, and serves the client example", async () => {
  await using api = await launch([BUN, join(PROJECT, "examples/embed-server.ts"), "sim", "0"]);
  expect(await (await api.send("/")).text()).toContain("My application");
  expect((await api.send("/card")).url).toBe(api.url.href);
  expect((await api.call("PUT", "api/outputs", { value: 1 })).status).toBe(403);
  await expectWholePage(api);
  const echo = await listen(new URL("/echo", api.url));
  echo.socket.send('"mine"');
  const printed = await $`${BUN} ${PROJECT}/examples/server-client.ts ${api.url.href}`.text();
  expect(printed).toContain("Received 100000 samples; the last is 99999");
  expect(echo.messages).toEqual(["mine"]);
  api.child.kill("SIGINT");
  expect(await api.child.exited).toBe(0);
});

test("the client example fails when it cannot follow the capture", async () => {
  await using api = await served("sim", { limits: { clients: 1 } });
  await api.listen();
  const { exitCode, stdout } = await $`${BUN} ${PROJECT}/examples/server-client.ts ${api.url.href}`
    .nothrow()
    .quiet();
  expect([exitCode, stdout.toString()]).toEqual([1, expect.stringContaining("closed before")]);
});

test("the page and downloads work from node_modules, and from a compiled program with no sources", async () => {
  using cleanup = new DisposableStack();
  const folder = cleanup.adopt(mkdtempSync(join(tmpdir(), "pci7200-server-")), (path) =>
    rmSync(path, { recursive: true }),
  );
  const installed = join(folder, "node_modules/pci7200");
  for (const name of ["src", "package.json"])
    cpSync(join(PROJECT, name), join(installed, name), { recursive: true });
  symlinkSync(join(PROJECT, "node_modules"), join(installed, "node_modules"));
  cpSync(join(PROJECT, "examples/embed-server.ts"), join(folder, "app.ts"));
  const exercise = async (command) => {
    await using api = await launch([...command, "sim", "0"], { cwd: folder });
    await expectWholePage(api);
    await api.capture({ rate: 1e6, samples: 100 });
    expect(await (await api.send("api/capture/download?format=sr")).text()).toStartWith("PK");
  };
  await exercise([BUN, "app.ts"]);
  await $`${BUN} build --compile app.ts --outfile app`.cwd(folder).quiet();
  rmSync(join(folder, "node_modules"), { recursive: true });
  await exercise([join(folder, "app")]);
});
