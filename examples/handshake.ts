// Sends 4,096 words with handshaking both ways. Needs a loopback cable.
// Usage: bun examples/handshake.ts [DEVICE]
import { openCard } from "pci7200";

await using card = await openCard(process.argv[2] ?? "sim:wiring=loopback");
const words = crypto.getRandomValues(new Uint32Array(4096));

const [{ samples }, { sent }] = await Promise.all([
  card.acquire({ clock: "handshake", samples: words.length, timeoutMs: 10_000 }),
  card.play(words, { clock: "handshake", timeoutMs: 10_000 }),
]);

const wrong = samples.filter((word, index) => word !== words[index]).length;
console.log(`${sent} words sent, ${samples.length} received, ${wrong} wrong`);
