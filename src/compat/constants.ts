/** The manual names these but prints few values. docs/compat.md says which values are ours. */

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
export const ERR_BoardNoInit = 1;
export const ERR_InvalidBoardNumber = 2;
export const ERR_PCIBiosNotExist = 3;
export const ERR_PCICardNotExist = 4;
export const ERR_PCIIrqNotExist = 5;
export const ERR_BaseAddressError = 6;
export const ERR_FunctionNotAvailable = 7;
export const ERR_InvalidDIChannel = 8;
export const ERR_InvalidDOChannel = 9;
export const ERR_InvalidDIOMode = 10;
export const ERR_InvalidDIOCnt = 11;
export const ERR_InvalidTimerMode = 12;
export const ERR_NotDWordAlign = 13;
export const ERR_DMATransferNotAllowed = 14;
export const ERR_SmallerDMAMemAllocated = 15;
export const ERR_NotHalfReady = 16;

/** As §5.4 spells it. */
export const ERR_InvalidBoardNoInit = ERR_BoardNoInit;
/** As §5.24 spells it. */
export const ERR_InvalidDIMode = ERR_InvalidDIOMode;
