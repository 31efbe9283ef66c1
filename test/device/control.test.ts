/** The values here are from the manual (§2.7, §3.4 and §3.5), and not from the driver's own table. */
import { describe, expect, test } from "bun:test";
import { Control } from "../../src/device/control";
import { BOARD_REGISTER } from "../../src/device/registers";
import { FakeBar } from "../support/fake-parts";

function open(DIO_CONTROL = 0) {
  const bar = new FakeBar(BOARD_REGISTER);
  bar.values = { DIO_CONTROL };
  return { bar, control: new Control(bar) };
}

test("a new owner keeps the output's mode and O_TRG, and neither the input's mode nor a flag", () => {
  const { bar, control } = open(0x1_4fff);
  expect(control.outputMode).toBe(0x780);
  expect(bar.writesOf(() => control.clear("I_OVR"))).toBe("DIO_CONTROL 4f80");
});

test("nothing that a missing card reads is written back", () => {
  const { bar, control } = open(0xffff_ffff);
  expect(bar.writesOf(() => control.setInputMode(0))).toBe("DIO_CONTROL 0");
});

test("a reset stops the modes, then clears each flag, then halts each counter, and keeps O_TRG", () => {
  const { bar, control } = open(0xfff);
  control.enableEvents(0x1f);
  expect(bar.writesOf(() => control.reset())).toBe(
    "DIO_CONTROL 800, DIO_CONTROL 4800, DIO_CONTROL 10800, INT_CONTROL 23e0, " +
      "TIMER_CONTROL 34, TIMER_CONTROL 74, TIMER_CONTROL b4",
  );
});

test("input, output and O_TRG each change only their own bits", () => {
  const { bar, control } = open();
  control.setInputMode(0x7f);
  control.setOutputMode(0x780);
  const writes = bar.writesOf(() => {
    control.setTriggerOutput(true);
    control.setInputMode(0);
    control.enableInput();
    control.setOutputMode(0);
    control.setTriggerOutput(false);
  });
  expect(writes).toBe("DIO_CONTROL fff, DIO_CONTROL f80, DIO_CONTROL fc0, DIO_CONTROL 840, DIO_CONTROL 40");
});

test("a rising strobe takes back the polarity that a falling one set", () => {
  const { bar, control } = open();
  expect(bar.writesOf(() => control.prepareInput(0xa, true))).toBe("INT_CONTROL 1000, DIO_CONTROL a");
  expect(bar.writesOf(() => control.prepareInput(0xa, false))).toBe("INT_CONTROL 0, DIO_CONTROL a");
});

test("the outputs are written unsigned", () => {
  const { bar, control } = open();
  expect(bar.writesOf(() => control.setOutputs(-2))).toBe("DO fffffffe");
});

describe("events", () => {
  test("that are turned on or off lose what they had latched, and the others keep it", () => {
    const { bar, control } = open();
    control.prepareInput(0, true);
    expect(bar.writesOf(() => control.enableEvents(0b00011))).toBe("INT_CONTROL 1063");
    expect(bar.writesOf(() => control.enableEvents(0b10010))).toBe("INT_CONTROL 1232");
  });

  test("are cleared only if they were seen", () => {
    const { bar, control } = open();
    control.enableEvents(0x1f);
    bar.values.INT_CONTROL = 0xfc1f;
    expect(bar.writesOf(() => expect(control.takeEvents()).toBe(0))).toBe("");
    bar.values.INT_CONTROL = 0xfe3f;
    expect(bar.writesOf(() => expect(control.takeEvents()).toBe(0b10001))).toBe("INT_CONTROL 23f");
  });

  test("are known to be enabled by their five bits alone", () => {
    const { bar, control } = open();
    control.enableEvents(0b101);
    const holds = [0b101, 0xffe5, 0b100, 0b111].map((value) => {
      bar.values.INT_CONTROL = value;
      return control.holdsEventEnables();
    });
    expect(holds).toEqual([true, true, false, false]);
  });
});

describe("the counters", () => {
  const FIRST = { counter: 0, divisor: 0x1234, prescaler: 0x5678 };
  const SECOND = { counter: 1, divisor: 0x9abc, prescaler: 0x5678 };
  const LOAD_FIRST =
    "TIMER_CONTROL b4, COUNTER2 78, COUNTER2 56, INT_CONTROL 400, TIMER_CONTROL 34, COUNTER0 34, COUNTER0 12";

  test("share a prescaler that is loaded by its first user and halted after its last", () => {
    const { bar, control } = open();
    expect(bar.writesOf(() => control.startTimer(FIRST))).toBe(LOAD_FIRST);
    expect(bar.writesOf(() => control.startTimer(SECOND))).toBe(
      "INT_CONTROL c00, TIMER_CONTROL 74, COUNTER1 bc, COUNTER1 9a",
    );
    expect(bar.writesOf(() => control.stopTimer(FIRST))).toBe("TIMER_CONTROL 34, INT_CONTROL 800");
    expect(bar.writesOf(() => control.stopTimer(SECOND))).toBe(
      "TIMER_CONTROL 74, INT_CONTROL 0, TIMER_CONTROL b4",
    );
  });

  test("leave counter 2 and the cascade alone if they need no prescaler", () => {
    const { bar, control } = open();
    const load = { counter: 1, divisor: 2 };
    expect(bar.writesOf(() => control.startTimer(load))).toBe("TIMER_CONTROL 74, COUNTER1 2, COUNTER1 0");
    expect(bar.writesOf(() => control.startTimer(FIRST))).toBe(LOAD_FIRST);
    control.stopTimer(FIRST);
    expect(bar.writesOf(() => control.stopTimer(load))).toBe("TIMER_CONTROL 74");
  });

  test("keep counter 2 running for as long as it is a timer or a prescaler", () => {
    const { bar, control } = open();
    const timer2 = { counter: 2, divisor: 0x5678 };
    control.startTimer(timer2);
    expect(bar.writesOf(() => control.startTimer(FIRST))).not.toContain("COUNTER2");
    expect(bar.writesOf(() => control.stopTimer(timer2))).toBe("");
    expect(bar.writesOf(() => control.startTimer(timer2))).toBe("TIMER_CONTROL b4, COUNTER2 78, COUNTER2 56");
    expect(bar.writesOf(() => control.stopTimer(FIRST))).toBe("TIMER_CONTROL 34, INT_CONTROL 0");
    expect(bar.writesOf(() => control.stopTimer(timer2))).toBe("TIMER_CONTROL b4");
  });

  test("load the prescaler afresh after a reset, and for its only user", () => {
    const { bar, control } = open();
    control.startTimer(SECOND);
    control.reset();
    expect(bar.writesOf(() => control.startTimer(FIRST))).toBe(LOAD_FIRST);
    expect(bar.writesOf(() => control.startTimer({ ...FIRST, prescaler: 9 }))).toContain("COUNTER2 9");
  });
});
