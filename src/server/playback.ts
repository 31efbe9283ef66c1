import type { Notice, Playback } from "../index";
import { problemOf } from "./refusal";
import type { PlaybackState, Problem } from "./replies";

/** One playback, and how it ended. */
export class ServedPlayback {
  /** It never rejects. */
  readonly done: Promise<void>;
  readonly #playback: Playback;
  #notices: readonly Notice[];
  #running = true;
  #stopped = false;
  #error: Problem | null = null;

  constructor(playback: Playback, notices: readonly Notice[]) {
    this.#playback = playback;
    this.#notices = notices;
    this.done = this.#follow();
  }

  get running(): boolean {
    return this.#running;
  }

  get state(): PlaybackState {
    const { rate = null, status } = this.#playback;
    const { sent, reloads } = status;
    return {
      running: this.#running,
      stopped: this.#stopped,
      rate,
      sent,
      reloads,
      notices: this.#notices,
      error: this.#error,
    };
  }

  stop(): Promise<void> {
    if (this.#playback.status.running) {
      this.#stopped = true;
      this.#playback.stop();
    }
    return this.done;
  }

  async #follow(): Promise<void> {
    try {
      this.#notices = (await this.#playback).notices;
    } catch (error) {
      this.#error = problemOf(error);
    }
    this.#running = false;
  }
}
