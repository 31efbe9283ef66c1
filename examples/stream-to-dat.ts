// Loops a 2,000-word ramp at 1 kHz, and streams it to a .dat file until Enter is pressed. Needs a loopback cable.
// Usage: bun examples/stream-to-dat.ts [DEVICE] [FILE]
import { openCard } from "pci7200";
import { createRecording } from "pci7200/formats";

const [device = "sim:wiring=loopback", path = "stream.dat"] = process.argv.slice(2);
await using card = await openCard(device);
await using file = await createRecording(path, { rate: 1000 });
const ramp = Uint32Array.from({ length: 2000 }, (_, index) => index);

const stream = card.stream({ clock: "strobe-rising", bufferBytes: 2 ** 20 });
const playback = card.play(ramp, { rate: 1000, strobe: true, repeat: Number.POSITIVE_INFINITY });
playback.catch(() => {}).then(() => stream.stop());
process.stdin.once("data", playback.stop).once("end", playback.stop).unref?.();
console.log("Press Enter to stop.");

for await (const { samples, index } of stream) {
  await file.write(samples);
  process.stdout.write(`\r${index + samples.length} words`);
}
console.log(`\n${(await playback).sent} words sent, ${(await file.close()).samples} in ${path}`);
