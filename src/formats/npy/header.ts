/** NumPy's .npy: a magic string, a version, a Python dictionary as text, and the bare array. */

export const MAGIC = "\x93NUMPY";
export const VERSION_AT = 6;
export const LENGTH_AT = 8;
/** The length of a file that is still being written. NumPy refuses it or loads it all; with 0 it would load nothing in silence. */
export const UNKNOWN_LENGTH = -1;
