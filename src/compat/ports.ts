/** Manual §5.5 to §5.12: static reads and writes. */
import type { Card } from "../index";
import { currentBoard } from "./boards";
import { call, checkRange, type Flag, type Ref, refuse } from "./calling";
import { ERR_FunctionNotAvailable, ERR_InvalidDIChannel, ERR_InvalidDOChannel } from "./constants";

function cardWithAux(): Card {
  const { card } = currentBoard();
  if (card.info.model === "cPCI-7200") return card;
  return refuse(ERR_FunctionNotAvailable, "This card has no AUX lines.", "Only the cPCI-7200 has them.");
}

/** Reads the four AUX inputs. */
export function _7200_AUX_DI(aux_di: Ref): number {
  return call([aux_di], () => {
    aux_di.value = cardWithAux().readAux();
  });
}

/** Reads one AUX input, as 0 or 1. */
export function _7200_AUX_DI_Channel(di_ch_no: number, aux_data: Ref): number {
  return call([aux_data], () => {
    const card = cardWithAux();
    checkRange(ERR_InvalidDIChannel, "di_ch_no", di_ch_no, 0, 3);
    aux_data.value = (card.readAux() >> di_ch_no) & 1;
  });
}

/** Sets the four AUX outputs. */
export function _7200_AUX_DO(do_data: number): number {
  return call([], () => cardWithAux().writeAux(do_data));
}

/** Sets one AUX output. */
export function _7200_AUX_DO_Channel(do_ch_no: number, do_data: Flag): number {
  return call([], () => {
    const card = cardWithAux();
    checkRange(ERR_InvalidDOChannel, "do_ch_no", do_ch_no, 0, 3);
    card.writeAux(do_data ? 0xf : 0, { mask: 1 << do_ch_no });
  });
}

/** Reads the 32 inputs. */
export function _7200_DI(di_data: Ref): number {
  return call([di_data], () => {
    di_data.value = currentBoard().card.read();
  });
}

/** Reads one input, as 0 or 1. */
export function _7200_DI_Channel(di_ch_no: number, di_data: Ref): number {
  return call([di_data], () => {
    const { card } = currentBoard();
    checkRange(ERR_InvalidDIChannel, "di_ch_no", di_ch_no, 0, 31);
    di_data.value = Number(card.readLine(di_ch_no));
  });
}

/** Sets the 32 outputs. */
export function _7200_DO(do_data: number): number {
  return call([], () => currentBoard().card.write(do_data));
}

/** Sets one output. */
export function _7200_DO_Channel(do_ch_no: number, do_data: Flag): number {
  return call([], () => {
    const { card } = currentBoard();
    checkRange(ERR_InvalidDOChannel, "do_ch_no", do_ch_no, 0, 31);
    card.writeLine(do_ch_no, Boolean(do_data));
  });
}
