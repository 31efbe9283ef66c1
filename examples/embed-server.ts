// Mounts a card under /card in a server of your own, beside your own routes and WebSockets.
// Usage: bun examples/embed-server.ts [DEVICE] [PORT]
import { openCard } from "pci7200";
import { mountCard } from "pci7200/server";

const [device = "sim:source=demo", port = "7200"] = Bun.argv.slice(2);

const card = await openCard(device);
const mount = mountCard(card, { prefix: "/card" });
const server = Bun.serve({
  hostname: "127.0.0.1",
  port,
  routes: {
    ...mount.routes,
    "/": new Response("My application. The card is at /card/."),
    "/echo": (request, server) => (server.upgrade(request) ? undefined : new Response(null, { status: 426 })),
  },
  websocket: mount.websocket({ message: (socket, text) => void socket.send(text) }),
});
console.log(`The live page is at ${server.url}card/`);

process.once("SIGINT", async () => {
  await mount.close();
  await server.stop(true);
  card.close();
});
