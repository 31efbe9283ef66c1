/**
 * Measures the search for a trigger that never comes, beside the most that the card can deliver.
 *
 *   bun bench/trigger.ts [--quick]
 */
import { Gate, type GateSettings } from "../src/trigger/gate";
import { gateSettings, type TriggerOptions } from "../src/trigger/options";
import { medianSeconds, quick, round, show } from "./harness";

const WORDS = quick ? 200_000 : 16_000_000;
const RUNS = quick ? 1 : 9;
const RATE = 2e6;
const CARD_MB_PER_S = 12;
/** 10 ms of the card's fastest stream. */
const BLOCK_WORDS = 30_000;

/** Line 30 stays low in both, and no pulse is too short or too long, so that no case matches. */
const counter = Uint32Array.from({ length: WORDS }, (_, index) => index);
const noise = counter.map(() => (Math.random() * 2 ** 32) & ~(1 << 30));

const CASES: Record<string, [Uint32Array, TriggerOptions]> = {
  "one edge, counter": [counter, { trigger: "30=r" }],
  "five terms, counter": [counter, { trigger: "0=r,1=1,2=0,3=e,30=1" }],
  "two terms, noise": [noise, { trigger: "31=r,30=e" }],
  "one edge, 1m pre-trigger": [counter, { trigger: "30=r", preTrigger: 1_000_000 }],
  "stop condition": [counter, { stopOn: "30=1" }],
  "a width, quiet line": [counter, { trigger: "30=1<2us" }],
  "a width, pulses of 16 samples": [counter, { trigger: "4=1<2us" }],
  "a width, pulses of 1 sample": [counter, { trigger: "0=0>1ms" }],
  "a width, noise": [noise, { trigger: "31=0>1ms" }],
};

function scan(words: Uint32Array, options: TriggerOptions): void {
  const gate = new Gate(gateSettings({ ...options, rate: RATE }) as GateSettings, RATE);
  const { state } = gate;
  for (let done = 0; done < WORDS; done += BLOCK_WORDS) {
    gate.push({ samples: words.subarray(done, done + BLOCK_WORDS) });
  }
  if (gate.state !== state) throw new Error("A condition matched, so not every word was searched.");
}

const rows: Record<string, object> = {};
for (const [name, [words, options]] of Object.entries(CASES)) {
  const megabytesPerSecond = words.byteLength / 1e6 / (await medianSeconds(() => scan(words, options), RUNS));
  rows[name] = {
    "MB/s": round(megabytesPerSecond),
    "card's MB/s": CARD_MB_PER_S,
    times: round(megabytesPerSecond / CARD_MB_PER_S),
  };
}
show("Trigger scan, on words from memory", rows);
