/** The C library of the manual's chapter 5, under its DOS and Windows names. docs/guide/porting.md is the guide. */
export {
  _7200_Initial,
  _7200_Initial as W_7200_Initial,
  _7200_Switch_Card_No,
  _7200_Switch_Card_No as W_7200_Switch_Card_No,
  type CompatOptions,
  closeCards,
  configure,
} from "./boards";
export { type Flag, lastError, type Ref, ref } from "./calling";
export * from "./constants";
export {
  _7200_CheckHalfReady,
  _7200_CheckHalfReady as W_7200_CheckHalfReady,
  _7200_DblBufferMode,
  _7200_DblBufferMode as W_7200_DblBufferMode,
  _7200_DblBufferTransfer,
  _7200_DblBufferTransfer as W_7200_DblBufferTransfer,
  _7200_DI_DMA_Start,
  _7200_DI_DMA_Start as W_7200_DI_DMA_Start,
  _7200_DI_DMA_Status,
  _7200_DI_DMA_Status as W_7200_DI_DMA_Status,
  _7200_DI_DMA_Stop,
  _7200_DI_DMA_Stop as W_7200_DI_DMA_Stop,
  _7200_GetOverrunStatus,
  _7200_GetOverrunStatus as W_7200_GetOverrunStatus,
} from "./input";
export type { Memory } from "./memory";
export {
  _7200_Alloc_DBDMA_Mem,
  _7200_Alloc_DBDMA_Mem as W_7200_Alloc_DBDMA_Mem,
  _7200_Alloc_DMA_Mem,
  _7200_Alloc_DMA_Mem as W_7200_Alloc_DMA_Mem,
  _7200_Free_DBDMA_Mem,
  _7200_Free_DBDMA_Mem as W_7200_Free_DBDMA_Mem,
  _7200_Free_DMA_Mem,
  _7200_Free_DMA_Mem as W_7200_Free_DMA_Mem,
} from "./memory";
export {
  _7200_DO_DMA_Start,
  _7200_DO_DMA_Start as W_7200_DO_DMA_Start,
  _7200_DO_DMA_Status,
  _7200_DO_DMA_Status as W_7200_DO_DMA_Status,
  _7200_DO_DMA_Stop,
  _7200_DO_DMA_Stop as W_7200_DO_DMA_Stop,
} from "./output";
export {
  _7200_AUX_DI,
  _7200_AUX_DI as W_7200_AUX_DI,
  _7200_AUX_DI_Channel,
  _7200_AUX_DI_Channel as W_7200_AUX_DI_Channel,
  _7200_AUX_DO,
  _7200_AUX_DO as W_7200_AUX_DO,
  _7200_AUX_DO_Channel,
  _7200_AUX_DO_Channel as W_7200_AUX_DO_Channel,
  _7200_DI,
  _7200_DI as W_7200_DI,
  _7200_DI_Channel,
  _7200_DI_Channel as W_7200_DI_Channel,
  _7200_DO,
  _7200_DO as W_7200_DO,
  _7200_DO_Channel,
  _7200_DO_Channel as W_7200_DO_Channel,
} from "./ports";
export {
  _7200_DI_Timer,
  _7200_DI_Timer as W_7200_DI_Timer,
  _7200_DO_Timer,
  _7200_DO_Timer as W_7200_DO_Timer,
} from "./timers";
