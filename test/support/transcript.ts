/** Writes down all that the driver does to a `ManualCard`, in a form that can be read beside the manual. */
import { BAR_INDEX, REGISTERS } from "../../src/device/registers";

const nameOf = (bar, offset) =>
  REGISTERS.find((known) => BAR_INDEX[known.bar] === bar && known.offset === (offset & ~3)).name;

/** The longest cycle of steps that is written once, with a count. */
const LONGEST_CYCLE = 12;

/**
 * Starts a transcript, and returns the function that gives its text. A line holds what happened with no pause, and
 * starts with its time in milliseconds. `MWTC` is a read, `MWTC=f0` a write, and `<input>` a message between the threads.
 */
export function transcribe(bench) {
  const startMs = bench.nowMs;
  const lines = [];
  let lastMs = Number.NEGATIVE_INFINITY;
  const note = (step) => {
    if (bench.nowMs - lastMs > bench.accessMs + 0.01) lines.push({ ms: bench.nowMs - startMs, steps: [] });
    lines.at(-1).steps.push(step);
    lastMs = bench.nowMs;
  };
  const watch = (target, method, describe) => {
    const original = target[method];
    target[method] = (...args) => {
      note(describe(...args));
      return original.apply(target, args);
    };
  };
  const { model, device } = bench;
  watch(model, "readBar", nameOf);
  watch(model, "writeBar", (bar, offset, bytes, value) => {
    return `${nameOf(bar, offset)}${bytes === 1 ? ".top" : ""}=${(value >>> 0).toString(16)}`;
  });
  watch(model, "writeConfig", (offset, _, value) => `config${offset}=${value.toString(16)}`);
  for (const method of ["connectInterrupt", "disconnectInterrupt", "unmask"])
    watch(device.link, method, () => method);
  for (const method of ["map", "unmap"]) watch(device.iommu(), method, () => method);
  bench.onMessage = (message) => note(`<${[message.type, ...figuresOf(message)].join(" ")}>`);
  return () => print(lines.map(({ ms, steps }) => ({ time: ms.toFixed(1), text: fold(steps) })));
}

/** Writes a line that comes again and again only once. */
function print(lines) {
  const printed = [];
  for (let first = 0, end = 1; first < lines.length; first = end++) {
    const { time, text } = lines[first];
    while (lines[end]?.text === text) end++;
    const repeats = end - first > 1 ? `   (${end - first} times, until ${lines[end - 1].time})` : "";
    printed.push(`${time.padStart(6)} ${text}${repeats}`);
  }
  return printed.join("\n");
}

function figuresOf({ upTo, good, position, fetched, sent, supply, tail, latched, failure }) {
  const passedOver = good === false ? "passed over" : undefined;
  const figures = [upTo, passedOver, position, fetched, sent, supply?.written, tail?.length, latched];
  return [...figures, failure?.code].filter((figure) => figure !== undefined);
}

/** Writes a spin as `(MWTC DIO_CONTROL)x12`. */
function fold(steps) {
  const parts = [];
  for (let at = 0; at < steps.length; ) {
    let best = { length: 1, times: 1 };
    for (let length = 1; length <= LONGEST_CYCLE; length++) {
      let end = at + length;
      while (end < steps.length && steps[end] === steps[end - length]) end++;
      const times = Math.floor((end - at) / length);
      if (times > 1 && times * length > best.times * best.length) best = { length, times };
    }
    const cycle = steps.slice(at, at + best.length).join(" ");
    parts.push(best.times > 1 ? `(${cycle})x${best.times}` : cycle);
    at += best.length * best.times;
  }
  return parts.join(" ");
}
