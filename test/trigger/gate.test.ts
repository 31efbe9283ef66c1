import { expect, test } from "bun:test";
import * as fc from "fast-check";
import { Names } from "../../src/samples/names";
import { parseCondition } from "../../src/trigger/condition";
import { Gate } from "../../src/trigger/gate";
import { gateSettings } from "../../src/trigger/options";
import { samples } from "../signals/support";
import { condition, holds, RATE, textOf } from "./reference";

/** The rules as the manual states them, one sample at a time. */
function reference(samples, { trigger, stopOn, preTrigger, count }) {
  const match = trigger ? samples.findIndex((_, at) => holds(samples, trigger, at)) : -1;
  if (trigger && match < 0) return [];
  const first = trigger ? Math.max(0, match - preTrigger) : 0;
  const stop = stopOn ? samples.findIndex((_, at) => at > match && holds(samples, stopOn, at)) : -1;
  return samples
    .map(({ word, gap }, at) => ({
      word,
      gap: trigger && at === first ? undefined : gap,
      triggered: at === match,
    }))
    .slice(first, Math.min(first + count, stop < 0 ? samples.length : stop + 1));
}

function throughGate(samples, { trigger, stopOn, preTrigger, count }) {
  const options = {
    trigger: textOf(trigger),
    stopOn: textOf(stopOn),
    preTrigger: trigger ? preTrigger : 0,
    samples: count,
    rate: RATE,
  };
  const gate = new Gate(gateSettings(options), RATE);
  const starts = [...samples.keys()].filter((at) => at === 0 || samples[at].cut || samples[at].gap);
  return starts.flatMap((start, n) => {
    const block = Uint32Array.from(samples.slice(start, starts[n + 1]), ({ word }) => word);
    const passed = gate
      .push({ samples: block, gap: samples[start].gap })
      .flatMap(({ samples: words, gap, triggered }) =>
        [...words].map((word, at) => ({
          word,
          gap: at === 0 ? gap : undefined,
          triggered: at === 0 && !!triggered,
        })),
      );
    block.fill(0xdead); // as DMA will
    return passed;
  });
}

test("the gate agrees with a plain reference, wherever the blocks and the gaps fall", () => {
  const maybe = (arbitrary) => fc.option(arbitrary, { nil: undefined, freq: 4 });
  const settings = fc
    .record({
      trigger: maybe(condition),
      stopOn: maybe(condition),
      preTrigger: fc.nat(12),
      after: fc.integer({ min: 1, max: 40 }),
    })
    .filter(({ trigger, stopOn }) => !!(trigger || stopOn))
    .map((given) => ({ ...given, count: given.preTrigger + given.after }));
  const property = fc.property(samples, settings, (samples, given) => {
    expect(throughGate(samples, given)).toEqual(reference(samples, given));
  });
  fc.assert(property, { seed: 7200, numRuns: 4000 });
});

test.each(["CLK=r, 3=1", "clk = R,D3=1", "DI3=1,0=r"])("%s is line 0 rising while line 3 is high", (text) => {
  expect(parseCondition(text, Names.of({ CLK: 0 }))).toEqual([{ mask: 9, levels: 9, edges: 1 }]);
});

test("an exact name wins, and a number is always a number", () => {
  const names = Names.of({ a: 1, A: 2, D0: 3, 5: 4 });
  expect(["a", "A", "D0", "5"].map((name) => parseCondition(`${name}=1`, names)[0].mask)).toEqual([
    2, 4, 8, 32,
  ]);
});

test.each([
  [{ trigger: "" }, "not a condition"],
  [{ trigger: "0" }, "not a condition"],
  [{ trigger: "0=r," }, "not a condition"],
  [{ trigger: "0=x" }, "not a condition"],
  [{ trigger: 5 }, "not a condition"],
  [{ stopOn: "32=1" }, "no line"],
  [{ trigger: "-1=1" }, "no line"],
  [{ trigger: "constructor=1" }, "no line"],
  [{ trigger: "0=r,D0=1" }, "line 0 twice"],
  [{ trigger: "A=1", lineNames: { A: 32 } }, "lineNames"],
  [{ trigger: "A=1", lineNames: ["A"] }, "lineNames"],
  [{ trigger: "0=1", preTrigger: 1.5 }, "whole number"],
  [{ trigger: "0=1", preTrigger: 4, samples: 4 }, "no room"],
  [{ preTrigger: 4 }, "no trigger"],
])("%j is refused", (options, message) => {
  expect(() => gateSettings(options)).toThrow(message);
});
