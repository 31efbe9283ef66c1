import type { Server } from "bun";
import type { Client } from "../watchdog";
import type { Access } from "./guard";

type Reply = Response | undefined;

/** What a route needs to be allowed, and what it does. */
type Operation = readonly [
  Access,
  (request: Request, server: Server<unknown>, client: Client) => Reply | Promise<Reply>,
];

/** Operations by path, then by method. */
export type RouteTable = Readonly<Record<string, Readonly<Record<string, Operation>>>>;
