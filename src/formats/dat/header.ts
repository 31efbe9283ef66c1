/** The header of ADLINK's binary .dat file. */
export const MAGIC = "ADLinkDAQ1";
export const HEADER_BYTES = 60;
export const RANGE_ENTRY_BYTES = 2;
export const CARD_TYPE_7200 = 5;
export const UNIT_BYTES_BY_WIDTH = [1, 2, 4];
export const WIDTH_32_BITS = 2;
export const MAX_COUNT = 2 ** 31 - 1;

/** Offsets in the packed, little-endian header, from the vendor's reference. */
export const AT = {
  cardType: 10,
  channels: 12,
  count: 15,
  width: 19,
  rate: 25,
  ranges: 33,
  date: 35,
} as const;
