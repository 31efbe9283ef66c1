export type { Authorize } from "./guard";
export { type CardMount, mountCard } from "./mount";
export type { Limits, MountOptions } from "./options";
export { type CardServer, type ServeOptions, serveCard } from "./serve";
