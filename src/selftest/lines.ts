/** The loopback cable, by static writes and reads. */
import { INPUT_FIFO_WORDS } from "../device/registers";
import { Bench } from "./bench";
import { failed, type Outcome, ok, type Subject, skipped } from "./subject";

const CABLE_CURE =
  "Check the cable against docs/guide/wiring.md. If it is sound, the card's buffer is faulty.";

interface Port {
  readonly lines: number;
  /** What the names of the pins start with. */
  readonly prefix: string;
  /** Sets the outputs, and gives the inputs. */
  echo(word: number): number;
}

/** Walks a one and a zero across the outputs. Undefined if no input ever moves, as without a cable. */
export function findLineFaults({ lines, prefix, echo }: Port): string[] | undefined {
  const numbers = Array.from({ length: lines }, (_, line) => line);
  const all = 2 ** lines - 1;
  const [low, high] = [echo(0), echo(all)];
  // A short shows in one walk or the other, depending on which level wins it.
  const moved = numbers.map((line) => (echo(2 ** line) ^ low) | (echo(all - 2 ** line) ^ high));
  if (moved.every((inputs) => inputs === 0)) return undefined;

  const has = (word: number | undefined, line: number): boolean => (((word ?? 0) >>> line) & 1) === 1;
  const driversOf = (input: number): number[] => numbers.filter((output) => has(moved[output], input));
  const faults = numbers.flatMap((line) => {
    const input = `${prefix}DI${line}`;
    const drivers = driversOf(line);
    const [driver] = drivers;
    if (driver === undefined) return `${input} is stuck ${has(low, line) ? "high" : "low"}`;
    if (drivers.length > 1) return `${prefix}lines ${drivers.join(" and ")} are shorted`;
    if (driver === line) return has(low, line) || !has(high, line) ? `${input} is inverted or erratic` : [];
    if (driversOf(driver).join() !== String(line)) return `${input} follows ${prefix}DO${driver}`;
    return `${prefix}lines ${Math.min(line, driver)} and ${Math.max(line, driver)} are swapped`;
  });
  return [...new Set(faults)];
}

function judge(faults: readonly string[], lines: number): Outcome {
  if (faults.length > 0) return failed(`Through the cable, ${faults.join("; ")}.`, CABLE_CURE);
  return ok(`Each of ${lines} inputs follows its own output, and no other.`);
}

export function checkDataLines({ card }: Subject): Outcome {
  const echo = (word: number): number => {
    card.write(word);
    card.readOutputs(); // a bus cycle for the cable to settle in
    return card.read();
  };
  const faults = findLineFaults({ lines: 32, prefix: "", echo });
  if (faults !== undefined) return judge(faults, 32);
  return failed(
    "No input follows any output.",
    "Fit the loopback cable of docs/guide/wiring.md, or leave out --loopback.",
  );
}

export function checkAuxLines({ card }: Subject): Outcome {
  if (card.info.model !== "cPCI-7200") return skipped("Only the cPCI-7200 has them.");
  const echo = (word: number): number => {
    card.writeAux(word);
    card.readAuxOutputs();
    return card.readAux();
  };
  const faults = findLineFaults({ lines: 4, prefix: "AUX ", echo });
  return faults ? judge(faults, 4) : skipped("The cable does not carry them.");
}

/** Lets the FIFO overflow with no DMA, changes the inputs, and sees which samples it kept. */
export async function checkOverrun(subject: Subject): Promise<Outcome> {
  const { card, session, clock, observe } = subject;
  const [before, after] = [0x0f0f_0f0f, 0xf0f0_f0f0];
  card.write(before);
  using bench = new Bench(subject);
  bench.startSampling();
  await bench.until(() => bench.control.isSet("I_OVR"));
  card.write(after);
  await clock.sleep(5);
  const kept = bench.drain(INPUT_FIFO_WORDS[session.model]);
  if (kept.length === 0 || kept.some((word) => word !== before && word !== after)) {
    return failed("The FIFO does not hold what was on the inputs.", "Reseat the card.");
  }
  const dropped = kept.includes(after) ? "oldest" : "newest";
  observe("overrun-drops", dropped);
  return ok(`A full FIFO drops the ${dropped} sample.`);
}
