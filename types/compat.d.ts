/** The C library of the manual's chapter 5, under its DOS and Windows names. docs/guide/porting.md is the guide. */
// Written by scripts/declarations.ts.
/// <reference lib="esnext.disposable" />
import { OpenOptions } from "./shared-index.js";
import "./sim.js";
import { Simulator } from "./shared-simulator.js";
import { Pci7200Error } from "./shared-source.js";
/** Stands for a pointer to a result: where C passes `&count`, pass `count` and read `count.value`. */
interface Ref {
  value: number;
}
/** The library's Boolean. As in C, all but zero is true. */
type Flag = boolean | number;
/** Makes a variable for a function to put its result in. */
export declare function ref(): Ref;
/** The cause and the cure of the latest code other than ERR_NoError. */
export declare function lastError(): Pci7200Error | undefined;
interface CompatOptions extends OpenOptions {
  /** What CARD_1, CARD_2 ... mean. By default, the card that PCI7200_DEVICE names, or else this machine's cards in order of address. */
  readonly devices?: readonly (string | Simulator)[] | undefined;
  /** The size of the driver's own input buffer, which lies behind the program's. */
  readonly bufferBytes?: number | undefined;
}
/** Says which devices the card numbers mean, and how to open them. It closes any that are open. */
export declare function configure(options: CompatOptions): void;
/** Stops and closes every card. The old library has no such call; the end of the process does the same. */
export declare function closeCards(): void;
/** Opens a card, or stops one that is open, and makes it current. VFIO hides ports and IRQs, so both are 0. */
export declare function _7200_Initial(card_number: number, base_address: Ref, irq_no: Ref): number;
/** Chooses the card that the other functions act on. */
export declare function _7200_Switch_Card_No(card_number: number): number;
/** The manual names these but prints few values. docs/guide/porting.md says which values are ours. */
export declare const CARD_1 = 0;
export declare const CARD_2 = 1;
export declare const CARD_3 = 2;
export declare const CARD_4 = 3;
/** The pacer. */
export declare const DI_MODE0 = 0;
/** The rising edge of I_REQ. */
export declare const DI_MODE1 = 1;
/** The falling edge of I_REQ. */
export declare const DI_MODE2 = 2;
/** The I_REQ and I_ACK handshake. */
export declare const DI_MODE3 = 3;
/** The pacer. */
export declare const DO_MODE_0 = 0;
/** The pacer, with a strobe on O_REQ. */
export declare const DO_MODE_1 = 1;
/** The O_REQ and O_ACK handshake. */
export declare const DO_MODE_2 = 2;
export declare const DI_NONWAITING = 0;
export declare const DI_WAITING = 1;
export declare const DI_FALLING = 0;
export declare const DI_RISING = 1;
export declare const DI_DMA_STOP = 0;
export declare const DI_DMA_RUN = 1;
export declare const DO_DMA_STOP = 0;
export declare const DO_DMA_RUN = 1;
export declare const ONE_SHOT = 0;
export declare const CONTINUOUS = 1;
export declare const TIMER_NONCASCADE = 0;
export declare const TIMER_CASCADE = 1;
export declare const ERR_NoError = 0;
/** `_7200_Initial` has not succeeded for the card. */
export declare const ERR_BoardNoInit = 1;
/** The card is not one of `CARD_1` to `CARD_4`. */
export declare const ERR_InvalidBoardNumber = 2;
/** The host is not set up. `lastError()` has the cure. */
export declare const ERR_PCIBiosNotExist = 3;
export declare const ERR_PCICardNotExist = 4;
/** The host refuses the interrupt, and `irq` is `"on"`. */
export declare const ERR_PCIIrqNotExist = 5;
/** Never returned. */
export declare const ERR_BaseAddressError = 6;
/** The PCI-7200 has no AUX lines. */
export declare const ERR_FunctionNotAvailable = 7;
export declare const ERR_InvalidDIChannel = 8;
export declare const ERR_InvalidDOChannel = 9;
/** The mode or the trigger edge is unknown. */
export declare const ERR_InvalidDIOMode = 10;
/** The count is 0, is beyond the array or 2^24, or is odd for a double buffer. */
export declare const ERR_InvalidDIOCnt = 11;
/** A bad mode or divisor, a paced start with no timer set, or a timer that is in use. */
export declare const ERR_InvalidTimerMode = 12;
/** The buffer is not a `Uint32Array`. */
export declare const ERR_NotDWordAlign = 13;
/** That direction is running, the handle is unknown, or the memlock limit is too low. */
export declare const ERR_DMATransferNotAllowed = 14;
/** The array, or 64 MB, is less than was asked for. The handle is valid. */
export declare const ERR_SmallerDMAMemAllocated = 15;
export declare const ERR_NotHalfReady = 16;
/** As §5.4 spells it. */
export declare const ERR_InvalidBoardNoInit = 1;
/** As §5.24 spells it. */
export declare const ERR_InvalidDIMode = 10;
/** An array, as under DOS, or a handle, as under Windows. */
type Memory = Uint32Array | number;
/** Gives a handle for `buff`: input is copied to that array, and output is taken from it. Sizes are bytes. */
export declare function _7200_Alloc_DMA_Mem(buff: Uint32Array, hMem: Ref, buf_size: number, actual_size: Ref): number;
/** Gives a handle for a double buffer. Sizes are bytes in each half. The ring is `buff` if that holds both. */
export declare function _7200_Alloc_DBDMA_Mem(buff: Uint32Array, hMem: Ref, buf_size: number, actual_size: Ref): number;
/** Forgets a handle. A transfer that is using its memory carries on. */
export declare function _7200_Free_DMA_Mem(hMem: number): number;
/** Forgets a double buffer's handle. */
export declare function _7200_Free_DBDMA_Mem(hMem: number): number;
/** Starts to capture `count` samples or, in double-buffer mode, to fill a ring of that many for ever. */
export declare function _7200_DI_DMA_Start(mode: number, count: number, di_buffer: Memory, wait_trig: Flag, trig_pol: number, clear_fifo: Flag, disable_di: Flag): number;
/** Brings the buffer up to date, and gives DI_DMA_RUN or DI_DMA_STOP and the samples so far. It throws a loss. */
export declare function _7200_DI_DMA_Status(status: Ref, count: Ref): number;
/** Stops the card, brings the buffer up to date, and gives the samples taken. It throws a loss. */
export declare function _7200_DI_DMA_Stop(count: Ref): number;
/** Turns double buffering on or off, from the next start. */
export declare function _7200_DblBufferMode(db_flag: Flag): number;
/** Gives 1 if a half is ready for `_7200_DblBufferTransfer`, and 0 if not. */
export declare function _7200_CheckHalfReady(halfReady: Ref): number;
/** Copies the oldest full half. */
export declare function _7200_DblBufferTransfer(userBuffer: Uint32Array): number;
/** Gives how often samples were lost since the start. Each loss is counted before the half that follows it. */
export declare function _7200_GetOverrunStatus(overrunCount: Ref): number;
/** Starts to send `count` words, once or until stopped. They are copied now. */
export declare function _7200_DO_DMA_Start(mode: number, count: number, do_buffer: Memory, repeat: Flag): number;
/** Gives DO_DMA_RUN or DO_DMA_STOP, and the words that have reached the pins. It throws an underrun. */
export declare function _7200_DO_DMA_Status(status: Ref, count: Ref): number;
/** Stops the card, and gives the words that reached the pins. It throws an underrun. */
export declare function _7200_DO_DMA_Stop(count: Ref): number;
/** Reads the four AUX inputs. */
export declare function _7200_AUX_DI(aux_di: Ref): number;
/** Reads one AUX input, as 0 or 1. */
export declare function _7200_AUX_DI_Channel(di_ch_no: number, aux_data: Ref): number;
/** Sets the four AUX outputs. */
export declare function _7200_AUX_DO(do_data: number): number;
/** Sets one AUX output. */
export declare function _7200_AUX_DO_Channel(do_ch_no: number, do_data: Flag): number;
/** Reads the 32 inputs. */
export declare function _7200_DI(di_data: Ref): number;
/** Reads one input, as 0 or 1. */
export declare function _7200_DI_Channel(di_ch_no: number, di_data: Ref): number;
/** Sets the 32 outputs. */
export declare function _7200_DO(do_data: number): number;
/** Sets one output. */
export declare function _7200_DO_Channel(do_ch_no: number, do_data: Flag): number;
/** Sets the input pacer to 4 MHz / c0 or, cascaded, 4 MHz / (c0 × c2). */
export declare function _7200_DI_Timer(c0: number, c2: number, mode: Flag): number;
/** Sets the output pacer to 4 MHz / c1 or, cascaded, 4 MHz / (c1 × c2). */
export declare function _7200_DO_Timer(c1: number, c2: number, mode: Flag): number;
export { type CompatOptions, type Flag, type Memory, type Ref, _7200_AUX_DI as W_7200_AUX_DI, _7200_AUX_DI_Channel as W_7200_AUX_DI_Channel, _7200_AUX_DO as W_7200_AUX_DO, _7200_AUX_DO_Channel as W_7200_AUX_DO_Channel, _7200_Alloc_DBDMA_Mem as W_7200_Alloc_DBDMA_Mem, _7200_Alloc_DMA_Mem as W_7200_Alloc_DMA_Mem, _7200_CheckHalfReady as W_7200_CheckHalfReady, _7200_DI as W_7200_DI, _7200_DI_Channel as W_7200_DI_Channel, _7200_DI_DMA_Start as W_7200_DI_DMA_Start, _7200_DI_DMA_Status as W_7200_DI_DMA_Status, _7200_DI_DMA_Stop as W_7200_DI_DMA_Stop, _7200_DI_Timer as W_7200_DI_Timer, _7200_DO as W_7200_DO, _7200_DO_Channel as W_7200_DO_Channel, _7200_DO_DMA_Start as W_7200_DO_DMA_Start, _7200_DO_DMA_Status as W_7200_DO_DMA_Status, _7200_DO_DMA_Stop as W_7200_DO_DMA_Stop, _7200_DO_Timer as W_7200_DO_Timer, _7200_DblBufferMode as W_7200_DblBufferMode, _7200_DblBufferTransfer as W_7200_DblBufferTransfer, _7200_Free_DBDMA_Mem as W_7200_Free_DBDMA_Mem, _7200_Free_DMA_Mem as W_7200_Free_DMA_Mem, _7200_GetOverrunStatus as W_7200_GetOverrunStatus, _7200_Initial as W_7200_Initial, _7200_Switch_Card_No as W_7200_Switch_Card_No };