// Loops a sine table at 10 kHz, and captures it double-buffered until Enter is pressed. Needs a loopback cable.
// Usage: bun examples/sine-until-key.ts [DEVICE]
import { openCard } from "pci7200";

await using card = await openCard(process.argv[2] ?? "sim:wiring=loopback");
const sine = Uint32Array.from({ length: 100 }, (_, index) =>
  Math.round(2048 + 2047 * Math.sin((2 * Math.PI * index) / 100)),
);

// Half of the common 8 MiB memlock limit is left for the playback.
const stream = card.stream({ clock: "strobe-rising", bufferBytes: 2 ** 22 });
const playback = card.play(sine, { rate: 10e3, strobe: true, repeat: Number.POSITIVE_INFINITY });
playback.catch(() => {}).then(() => stream.stop());
process.stdin.once("data", playback.stop).once("end", playback.stop).unref?.();
console.log("Press Enter to stop.");

let [count, lowest, highest] = [0, Number.POSITIVE_INFINITY, 0];
for await (const { samples } of stream) {
  for (const word of samples) {
    lowest = Math.min(lowest, word);
    highest = Math.max(highest, word);
  }
  count += samples.length;
  process.stdout.write(`\r${count} words, from ${lowest} to ${highest}`);
}
console.log(`\n${(await playback).sent} words sent, ${count} captured`);
