// Loops a 10,240-word ramp at 100 kHz, and captures 102,400 words of it. Needs a loopback cable.
// Usage: bun examples/loop-ramp.ts [DEVICE]
import { openCard } from "pci7200";

await using card = await openCard(process.argv[2] ?? "sim:wiring=loopback");
const ramp = Uint32Array.from({ length: 10_240 }, (_, index) => index);

// Input starts first, so that it sees the first strobe.
const capture = card.acquire({ clock: "strobe-rising", samples: 102_400, timeoutMs: 10_000 });
const playback = card.play(ramp, { rate: 100e3, strobe: true, repeat: Number.POSITIVE_INFINITY });
const [{ samples }] = await Promise.all([capture.finally(playback.stop), playback]);

const wrong = samples.filter((word, index) => word !== index % ramp.length).length;
console.log(`${samples.length} words captured, ${wrong} wrong`);
