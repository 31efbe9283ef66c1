import { Card } from "../../src/card/card";
import { openSession } from "../../src/card/open";
import { Loop } from "../../src/realtime/loop";
import { SimulatedDevice } from "../../src/sim/device";
import { parseSimulatorName } from "../../src/sim/setup";

/** The real driver on a simulated card, with time and the realtime thread both stepped by the test. */
export class ManualCard {
  nowMs = 0;
  /** Every word that DMA has put on the output pins. */
  played = [];
  /** Told of those words as they go out. A test of millions of words replaces it, and leaves `played` empty. */
  onPlayed = (words) => {
    for (const word of words) this.played.push(word);
  };
  /** Turns of the realtime thread's loop so far. */
  steps = 0;
  /** The least time that a register access takes. A slow bus makes a spin a few accesses long. */
  accessMs = 0;
  /** Set to make `run` return after the realtime thread's present turn. */
  yielding = false;
  /** Told of each command as the realtime thread takes it up, and of each report as that thread makes it. */
  onMessage = () => {};
  /** Whether a real thread would now keep the process running. */
  keptAlive = false;
  #commands = [];
  #reports = [];
  #thread;
  #wakeAtMs = 0;
  #preemption = { accesses: 0, action() {} };

  /** With `options` null, the card is not yet opened. */
  constructor(name = "sim", options = {}) {
    this.device = new SimulatedDevice(name, parseSimulatorName(name), {
      now: () => this.nowMs,
      busyUntil: (ms) => {
        this.nowMs = Math.max(this.nowMs + this.accessMs, ms);
        if (--this.#preemption.accesses === 0) this.#preemption.action();
      },
      probe: (words) => this.onPlayed(words),
    });
    this.model = this.device.card;
    if (options !== null) this.open(options);
  }

  open(options = {}) {
    const startThread = (settings, listener) => this.#startThread(settings, listener);
    this.session = openSession(this.device.open(), startThread, options);
    this.card = new Card(this.session, true);
    return this.card;
  }

  /** Lets time pass with the realtime thread at work, and the event loop blocked. */
  run(ms) {
    const endMs = this.nowMs + ms;
    const { link } = this.device;
    while (this.#thread && this.nowMs < endMs) {
      if (this.yielding) return;
      const dueMs =
        this.#commands.length > 0 ? 0 : Math.min(this.#wakeAtMs - this.nowMs, link.msUntilInterrupt());
      if (dueMs > 0) this.nowMs += Math.min(dueMs, endMs - this.nowMs);
      else this.#step();
    }
    this.nowMs = Math.max(this.nowMs, endMs);
  }

  /** Lets time pass with the whole process off the CPU. */
  freeze(ms) {
    this.nowMs += ms;
  }

  /** Takes the process off the CPU between two register accesses, while the bus is stalled for half the time. */
  preempt(afterAccesses, ms) {
    const action = () => {
      this.model.stallBus(ms / 2);
      this.freeze(ms);
    };
    this.#preemption = { accesses: afterAccesses, action };
  }

  /** Takes the process off the CPU between two register accesses. The card keeps the bus. */
  suspend(afterAccesses, ms) {
    this.#preemption = { accesses: afterAccesses, action: () => this.freeze(ms) };
  }

  /** Calls `action` just before the register access that is `count` accesses from now. Returns a function that ends the count, and gives it. */
  beforeAccess(count, action) {
    let accesses = 0;
    for (const method of ["readBar", "writeBar"]) {
      const access = Object.getPrototypeOf(this.model)[method];
      this.model[method] = (...args) => {
        if (accesses++ === count) action();
        return access.apply(this.model, args);
      };
    }
    return () => {
      delete this.model.readBar;
      delete this.model.writeBar;
      return accesses;
    };
  }

  /** Lets time pass with the event loop turning too. */
  async turn(ms = 1) {
    this.run(ms);
    this.#thread?.receive();
    await new Promise((resolve) => setImmediate(resolve));
  }

  /** Turns until a promise settles, and gives its value or its error. */
  async settle(promise, stepMs = 1) {
    let outcome;
    const keep = (value) => {
      outcome = { value };
    };
    promise.then(keep, keep);
    for (let turns = 0; outcome === undefined; turns++) {
      if (turns > 50_000) throw new Error("The promise never settled.");
      await this.turn(stepMs);
    }
    return outcome.value;
  }

  /** Reads a stream to its end, calling `between` whenever it has no block ready. */
  drain(stream, between = () => this.run(1)) {
    const blocks = [];
    try {
      for (let next = stream.poll(), waits = 0; !next?.done; next = stream.poll()) {
        if (next) blocks.push(next.value);
        else if (waits++ > 1e6) throw new Error("The stream never ended.");
        else between();
      }
      return { blocks, samples: join(blocks) };
    } catch (error) {
      if (error.code === undefined) throw error;
      return { blocks, samples: join(blocks), error };
    }
  }

  /** The realtime thread's loop. It is undefined until the card's first job, and once the thread has ended. */
  get loop() {
    return this.#thread?.loop;
  }

  /** Ends the realtime thread where it stands, as a crash would. */
  killThread(why) {
    const thread = this.#thread;
    thread.close();
    thread.die(why);
  }

  register(name) {
    return this.card.regs().find((register) => register.name === name);
  }

  [Symbol.dispose]() {
    this.card.close();
  }

  #step() {
    this.steps++;
    const sleepMs = this.#thread.loop.step(this.device.link.wait(0));
    this.nowMs += 0.0002;
    this.#wakeAtMs = this.nowMs + sleepMs;
  }

  #startThread(settings, listener) {
    const loop = new Loop(this.device.link, settings, {
      drain: (obey) => {
        while (this.#commands.length > 0) {
          this.onMessage(this.#commands[0]);
          obey(this.#commands.shift());
        }
      },
      report: (report) => {
        this.onMessage(report);
        this.#reports.push(report);
      },
    });
    const receive = () => {
      while (this.#reports.length > 0) listener.onReport(this.#reports.shift());
    };
    this.#thread = {
      loop,
      receive,
      send: (command) => this.#commands.push(command),
      call: (command) => {
        this.#commands.push(command);
        while (this.#commands.length > 0) this.#step();
        receive();
      },
      die: (why) => listener.onDeath(why),
      keepAlive: (on) => {
        this.keptAlive = on;
      },
      close: () => {
        this.#thread = undefined;
      },
    };
    return this.#thread;
  }
}

export function join(blocks) {
  const samples = new Uint32Array(blocks.reduce((sum, block) => sum + block.samples.length, 0));
  let at = 0;
  for (const block of blocks) {
    samples.set(block.samples, at);
    at += block.samples.length;
  }
  return samples;
}
