import { endSource, isLive, type SampleSource } from "../../samples/source";
import type { Session } from "../session";
import type { PlayOptions, SourcePaced } from "./options";
import { planOutput } from "./plan";
import { type PlaybackStatus, Player, type PlayResult } from "./player";
import { checkPlayback } from "./request";

/** A playback that is under way. It resolves when the last word has reached the pins, which then keep it or take `idle`. */
export interface Playback<Rate extends number | undefined = number | undefined>
  extends Promise<PlayResult<Rate>> {
  /** The pacer's true rate; undefined for a handshake. */
  readonly rate: Rate;
  /** Up to date even in a loop that never yields. */
  readonly status: PlaybackStatus;
  /** Stops the card. The playback then resolves with the number of words that were really sent. */
  stop(): void;
}

const NEVER_STARTED: PlaybackStatus = { running: false, sent: 0, reloads: 0, interrupts: 0 };

/** Starts a playback. Like any async function, it rejects and does not throw. */
export function play(session: Session, source: SampleSource, options: PlayOptions | SourcePaced): Playback {
  try {
    session.checkFree("output");
    const request = checkPlayback(source, options, session.pins.outputs);
    return playbackOf(new Player(session, request, planOutput(session, request)));
  } catch (error) {
    if (isLive(source)) endSource(source);
    return Object.assign(Promise.reject(error), {
      rate: undefined,
      status: { ...NEVER_STARTED, error },
      stop() {},
    });
  }
}

/** What the user holds of a player. */
export function playbackOf(player: Player): Playback {
  return Object.defineProperties(player.done.promise as Playback, {
    rate: { value: player.plan.rate },
    status: { get: () => player.status },
    stop: { value: () => player.stop() },
  });
}
