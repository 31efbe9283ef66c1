/** Function 43/14, Read Device Identification. The server has the three objects of the basic category. */
import { version } from "../../../package.json";
import type { Station } from "../station";
import { ModbusException } from "./exceptions";

const READ_DEVICE_ID = 14;
/** Access codes 1 to 3 ask for a stream of objects, and 4 asks for one object. */
const ONE_OBJECT = 4;
/** The basic objects, by either kind of access. */
const CONFORMITY = 0x81;
const NO_MORE_FOLLOWS = [0, 0];

export function identify(data: Buffer, { card }: Station): number[] {
  const [type, access = 0, id = 0] = data;
  if (type !== undefined && type !== READ_DEVICE_ID) throw new ModbusException("function");
  if (data.length !== 3 || access < 1 || access > ONE_OBJECT) throw new ModbusException("value");
  const objects = ["ADLINK", card.info.model, version].map((text, at) => [
    at,
    text.length,
    ...Buffer.from(text),
  ]);
  const isKnown = id < objects.length;
  if (access === ONE_OBJECT && !isKnown) throw new ModbusException("address");
  // A stream that asks for an unknown object starts from the first.
  const given = objects.slice(isKnown ? id : 0, access === ONE_OBJECT ? id + 1 : undefined);
  return [READ_DEVICE_ID, access, CONFORMITY, ...NO_MORE_FOLLOWS, given.length, ...given.flat()];
}
