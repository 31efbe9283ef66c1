import type { Station } from "../station";
import type { Connection } from "../tcp/connection";
import { Account } from "./account";

/** A connection's hold on an account. */
export interface Holding {
  readonly connection: Connection;
  readonly account: Account;
  /** The client has sent a line after getting an answer, so it is not one that connects for each command. */
  conversed: boolean;
}

const MAX_ADDRESSES = 256;

/**
 * Gives each connection its account. Some clients connect anew for each command, so a connection takes over the
 * account that the last one from its address left behind. A client that held a conversation and then left by itself
 * had its chance to ask for its errors, and leaves nothing behind.
 */
export class Accounts {
  readonly #station: Station;
  /** The address that was used longest ago comes first. */
  readonly #byAddress = new Map<string, Holding[]>();

  constructor(station: Station) {
    this.#station = station;
  }

  /** Whether a connection from this address still seems to be open. */
  isInUse(address: string): boolean {
    return this.#byAddress.get(address)?.some(({ connection }) => !connection.hasLeft) ?? false;
  }

  open(connection: Connection, address: string): Holding {
    const holdings = (this.#byAddress.get(address) ?? []).filter(isWorthKeeping);
    const left = holdings.findLast((other) => other.connection.hasLeft);
    const holding = { connection, account: left?.account ?? new Account(this.#station), conversed: false };
    this.#byAddress.delete(address);
    this.#byAddress.set(address, [...holdings.filter((other) => other !== left), holding]);
    if (this.#byAddress.size > MAX_ADDRESSES)
      this.#byAddress.delete(this.#byAddress.keys().next().value as string);
    return holding;
  }
}

function isWorthKeeping({ connection, conversed }: Holding): boolean {
  return !connection.hasLeft || connection.aborted || !conversed;
}
