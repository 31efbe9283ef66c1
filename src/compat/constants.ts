/** The manual names these but prints few values. docs/guide/porting.md says which values are ours. */

export const CARD_1 = 0;
export const CARD_2 = 1;
export const CARD_3 = 2;
export const CARD_4 = 3;

/** The pacer. */
export const DI_MODE0 = 0;
/** The rising edge of I_REQ. */
export const DI_MODE1 = 1;
/** The falling edge of I_REQ. */
export const DI_MODE2 = 2;
/** The I_REQ and I_ACK handshake. */
export const DI_MODE3 = 3;

/** The pacer. */
export const DO_MODE_0 = 0;
/** The pacer, with a strobe on O_REQ. */
export const DO_MODE_1 = 1;
/** The O_REQ and O_ACK handshake. */
export const DO_MODE_2 = 2;

export const DI_NONWAITING = 0;
export const DI_WAITING = 1;
export const DI_FALLING = 0;
export const DI_RISING = 1;

export const DI_DMA_STOP = 0;
export const DI_DMA_RUN = 1;
export const DO_DMA_STOP = 0;
export const DO_DMA_RUN = 1;

export const ONE_SHOT = 0;
export const CONTINUOUS = 1;

export const TIMER_NONCASCADE = 0;
export const TIMER_CASCADE = 1;

export const ERR_NoError = 0;
/** `_7200_Initial` has not succeeded for the card. */
export const ERR_BoardNoInit = 1;
/** The card is not one of `CARD_1` to `CARD_4`. */
export const ERR_InvalidBoardNumber = 2;
/** The host is not set up. `lastError()` has the cure. */
export const ERR_PCIBiosNotExist = 3;
export const ERR_PCICardNotExist = 4;
/** The host refuses the interrupt, and `irq` is `"on"`. */
export const ERR_PCIIrqNotExist = 5;
/** Never returned. */
export const ERR_BaseAddressError = 6;
/** The PCI-7200 has no AUX lines. */
export const ERR_FunctionNotAvailable = 7;
export const ERR_InvalidDIChannel = 8;
export const ERR_InvalidDOChannel = 9;
/** The mode or the trigger edge is unknown. */
export const ERR_InvalidDIOMode = 10;
/** The count is 0, is beyond the array or 2^24, or is odd for a double buffer. */
export const ERR_InvalidDIOCnt = 11;
/** A bad mode or divisor, a paced start with no timer set, or a timer that is in use. */
export const ERR_InvalidTimerMode = 12;
/** The buffer is not a `Uint32Array`. */
export const ERR_NotDWordAlign = 13;
/** That direction is running, the handle is unknown, or the memlock limit is too low. */
export const ERR_DMATransferNotAllowed = 14;
/** The array, or 64 MB, is less than was asked for. The handle is valid. */
export const ERR_SmallerDMAMemAllocated = 15;
export const ERR_NotHalfReady = 16;

/** As §5.4 spells it. */
export const ERR_InvalidBoardNoInit = ERR_BoardNoInit;
/** As §5.24 spells it. */
export const ERR_InvalidDIMode = ERR_InvalidDIOMode;
