import type { CaptureState } from "../server/replies";
import type { Analyser } from "./analyser";
import { captureRequest } from "./capture-request";
import { call } from "./client";
import { byId, fieldsOf, setText } from "./dom";
import { attempt } from "./problems";
import { fill } from "./saved";

/** In the repeat mode, a finished capture is left alone for this long before the next starts. */
const REPEAT_PAUSE_MS = 400;
/** A paced capture that waits for no trigger has delivered its first sample by this time after that sample was due. */
const START_UP_SECONDS = 0.5;

/** A capture that this page started. */
interface Started {
  readonly id: number;
  /** True if the repeat mode started it. */
  readonly repeated: boolean;
  /** True if it waits for a condition, or for an edge on I_TRG. */
  readonly triggered: boolean;
}

/** The capture form: starts, stops and repeats captures. */
export class Controls {
  readonly #form = byId<HTMLFormElement>("capture");
  readonly #repeat = byId<HTMLInputElement>("repeat");
  readonly #analyser: Analyser;
  #capture: CaptureState | null = null;
  #started: Started | undefined;
  /** The form as it last stood with no field half typed. */
  #fields: Record<string, string> = {};
  /** True from a start until the user or a fault ends the repeats. A reload never arms a capture. */
  #armed = false;
  /** Set while the repeat mode waits, or asks for the next capture. */
  #timer: number | undefined;
  /** Starts and stops go in turn, so that a stop cannot overtake the start that it is meant for. */
  #queue: Promise<void> = Promise.resolve();

  constructor(analyser: Analyser) {
    this.#analyser = analyser;
    this.#fitFieldsToClock();
    this.#form.onchange = () => {
      this.#fitFieldsToClock();
      this.#fields = fieldsOf(this.#form);
      this.#showState();
    };
    this.#form.onsubmit = (event) => {
      event.preventDefault();
      if (this.#isBusy) this.#stop();
      else this.#enqueue(() => this.#startFromForm());
    };
    analyser.scope.onStay.push(() => {
      this.#armed = false;
      // A start that is on its way arms the repeats again when it is answered.
      this.#queue = this.#queue.then(() => {
        this.#armed = false;
      });
    });
    byId("use-gapless").onclick = () => {
      fill(byId<HTMLSelectElement>("gapless"), "true");
      if (!this.#isOurs) return;
      this.#stop();
      this.#enqueue(() => this.#startFromForm());
    };
  }

  /** Whether the repeat mode started this capture. It may be seen in the status before its start is answered. */
  isRepeat(capture: CaptureState | null): boolean {
    return capture?.id === this.#started?.id ? this.#started?.repeated === true : this.#timer !== undefined;
  }

  /** A server that scans runs its own endless capture, which no client may stop or replace. */
  update(capture: CaptureState | null, isScanning = false): void {
    const run = byId<HTMLButtonElement>("run");
    run.disabled = isScanning;
    run.title = isScanning ? "The server was started with --scan, so its own capture always runs." : "";
    this.#capture = capture;
    if (capture === null) this.#armed = false;
    else if (this.#armed && this.#started && this.#timer === undefined) this.#follow(capture, this.#started);
    this.#showState();
  }

  /** Whether this page started the latest capture, so that the form describes it. */
  get #isOurs(): boolean {
    return this.#capture?.id === this.#started?.id;
  }

  get #isBusy(): boolean {
    return this.#capture?.running === true || (this.#armed && this.#repeat.checked);
  }

  /** Repeats end at a loss or an error, which the next capture would hide, and when another client steps in. */
  #follow({ id, running, stopped, overruns, error }: CaptureState, started: Started): void {
    if (id < started.id || (id === started.id && running)) return;
    this.#armed = id === started.id && this.#repeat.checked && !stopped && overruns === 0 && error === null;
    if (!this.#armed) return;
    const again = async (): Promise<void> => {
      try {
        this.#armed &&= this.#repeat.checked && this.#capture?.id === started.id;
        if (this.#armed) await this.#analyser.scope.keepThroughRepeat();
        if (this.#armed) await this.#start(true);
      } finally {
        this.#timer = undefined;
      }
    };
    this.#timer = setTimeout(() => this.#enqueue(again), REPEAT_PAUSE_MS);
  }

  #enqueue(action: () => Promise<unknown>): void {
    this.#queue = this.#queue.then(() => attempt(action, { forms: [this.#form] }));
  }

  #stop(): void {
    this.#armed = false;
    this.#enqueue(async () => {
      this.#armed = false;
      await call("DELETE", "capture");
    });
  }

  async #startFromForm(): Promise<void> {
    this.#fields = fieldsOf(this.#form);
    this.#analyser.scope.showPattern(undefined);
    await this.#start(false);
  }

  async #start(repeated: boolean): Promise<void> {
    try {
      const request = captureRequest(this.#form, this.#fields, this.#analyser.lanes);
      const { id } = await call<CaptureState>("POST", "capture", request);
      this.#started = { id, repeated, triggered: Boolean(request.trigger ?? request.startOn) };
      this.#armed = true;
    } catch (error) {
      this.#armed = false;
      throw error;
    }
  }

  /** The server does not say how another client set up its capture. But only a trigger can hold up the pacer's samples. */
  #waitsForTrigger({ rate, seconds }: CaptureState): boolean {
    if (this.#isOurs) return this.#started?.triggered === true;
    return rate !== null && seconds > 1 / rate + START_UP_SECONDS;
  }

  #fitFieldsToClock(): void {
    const { clock } = fieldsOf(this.#form);
    byId<HTMLInputElement>("rate").disabled = clock !== undefined;
    byId<HTMLSelectElement>("gapless").disabled = clock === "handshake";
  }

  #showState(): void {
    const running = this.#capture?.running ? this.#capture : undefined;
    const waiting = `Waiting for ${running && this.#waitsForTrigger(running) ? "the trigger" : "samples"}`;
    const resting = this.#isBusy ? "Repeating" : "Idle";
    setText("use-gapless", this.#isOurs ? "Start again, gapless" : "Choose gapless");
    setText("run", this.#isBusy ? "Stop capture" : "Start capture");
    setText("state", running ? (running.samples > 0 ? "Capturing" : waiting) : resting);
    this.#analyser.setCaption(running ? `${waiting}…` : "No samples. Start a capture.");
  }
}
