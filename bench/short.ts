/** What a short transfer costs beyond its own length. With --device ADDRESS, on that card, which needs the loopback cable. */
import { openCard } from "../src/index";
import { flag, quick, round, show } from "./harness";

const RATE = 1e6;
const WORDS = Uint32Array.from({ length: 100 }, (_, index) => index);
const OWN_MS = (WORDS.length / RATE) * 1000;
const RUNS = Number(flag("--runs") ?? (quick ? 20 : 2000));

await using card = await openCard(flag("--device") ?? "sim:wiring=loopback");
const TRANSFERS: Readonly<Record<string, () => Promise<unknown>>> = {
  acquire: () => card.acquire({ rate: RATE, samples: WORDS.length }),
  play: () => card.play(WORDS, { rate: RATE }),
  exchange: () => card.exchange(WORDS, { rate: RATE }),
};

async function timeMs(transfer: () => Promise<unknown>): Promise<number> {
  const startMs = performance.now();
  await transfer();
  return performance.now() - startMs;
}

const rows: Record<string, object> = {};
const firstMs = await timeMs(TRANSFERS.acquire as () => Promise<unknown>);
for (const [name, transfer] of Object.entries(TRANSFERS)) {
  const times: number[] = [];
  for (let run = 0; run < RUNS; run++) times.push(await timeMs(transfer));
  times.sort((a, b) => a - b);
  const at = (share: number): number => times[Math.floor(share * RUNS)] as number;
  rows[name] = {
    "median, ms": round(at(0.5)),
    "p99, ms": round(at(0.99)),
    "times its own length": round(at(0.5) / OWN_MS),
  };
}
show(
  `${WORDS.length} words at 1 MHz; the first transfer, which starts the thread, took ${round(firstMs)} ms`,
  rows,
);
