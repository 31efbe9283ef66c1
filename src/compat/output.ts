/** Manual §5.24 to §5.26: output by DMA. */
import { Pci7200Error } from "../errors";
import type { Card, Playback, PlayOptions } from "../index";
import { type Board, currentBoard } from "./boards";
import { call, checkRange, type Flag, type Ref, Refusal, refuse } from "./calling";
import {
  DO_DMA_RUN,
  DO_DMA_STOP,
  DO_MODE_0,
  DO_MODE_1,
  DO_MODE_2,
  ERR_DMATransferNotAllowed,
  ERR_InvalidDIOMode,
} from "./constants";
import { type Memory, wordsOf } from "./memory";
import { pacing } from "./timers";

/** Starts to send `count` words, once or until stopped. They are copied now. */
export function _7200_DO_DMA_Start(mode: number, count: number, do_buffer: Memory, repeat: Flag): number {
  return call([], () => {
    const board = currentBoard();
    checkRange(ERR_InvalidDIOMode, "mode", mode, DO_MODE_0, DO_MODE_2);
    const words = wordsOf(do_buffer, count);
    const paced = mode !== DO_MODE_2;
    if (board.output?.playback.status.running) {
      refuse(ERR_DMATransferNotAllowed, "An output transfer is running.", "Stop it first.");
    }
    throwFailure(board);
    const playback = start(board.card, words, {
      ...(paced ? { ...pacing(board, "output"), strobe: mode === DO_MODE_1 } : { clock: "handshake" }),
      repeat: repeat ? Number.POSITIVE_INFINITY : 1,
    });
    board.output = { playback, paced };
  });
}

function start(card: Card, words: Uint32Array, options: PlayOptions): Playback {
  try {
    // A pattern that the buffer cannot hold is fed by the event loop, which a polling program never runs.
    const fits = card.planPlayback(words, options).bufferBytes >= words.byteLength;
    const playback = card.play(words, fits ? options : { ...options, bufferBytes: words.byteLength });
    playback.catch(() => {}); // its status has the error
    const { error, sent } = playback.status;
    if (error !== undefined && sent === 0) throw error;
    return playback;
  } catch (error) {
    throw error instanceof Pci7200Error ? new Refusal(ERR_DMATransferNotAllowed, error) : error;
  }
}

/** Throws, once, what ended the last playback early. */
function throwFailure({ output }: Board): void {
  const error = output?.playback.status.error;
  if (output === undefined || error === undefined || output.failureThrown) return;
  output.failureThrown = true;
  throw error;
}

/** Gives DO_DMA_RUN or DO_DMA_STOP, and the words that have reached the pins. It throws an underrun. */
export function _7200_DO_DMA_Status(status: Ref, count: Ref): number {
  return call([status, count], () => {
    const board = currentBoard();
    const { running = false, sent = 0 } = board.output?.playback.status ?? {};
    status.value = running ? DO_DMA_RUN : DO_DMA_STOP;
    count.value = sent;
    if (!running) throwFailure(board);
  });
}

/** Stops the card, and gives the words that reached the pins. It throws an underrun. */
export function _7200_DO_DMA_Stop(count: Ref): number {
  return call([count], () => {
    const board = currentBoard();
    board.output?.playback.stop();
    count.value = board.output?.playback.status.sent ?? 0;
    throwFailure(board);
  });
}
