/** The rules on who may use the card, which every protocol shares. */
import { timingSafeEqual } from "node:crypto";
import { BlockList, isIP, isIPv4 } from "node:net";
import { invalidArgument } from "../errors";
import { show } from "../values/arguments";
import { Refusal } from "./refusal";

export function checkWritable(allowWrite: boolean): void {
  if (allowWrite) return;
  throw new Refusal("READ_ONLY", "This server drives no output. Start it with --allow-write (allowWrite).");
}

export function isLoopback(host: string): boolean {
  const bare = unmapped(host.replace(/^\[(.*)\]$/, "$1"));
  return bare === "localhost" || bare === "::1" || (isIPv4(bare) && bare.startsWith("127."));
}

/** Takes the same time however much of the token was guessed right. */
export function isToken(given: string, token: string): boolean {
  const digest = (text: string): Uint8Array => Bun.CryptoHasher.hash("sha256", text);
  return timingSafeEqual(digest(given), digest(token));
}

/** Makes a test of a client's address from entries like `192.0.2.7` and `192.0.2.0/24`. */
export function addressFilter(allowFrom: readonly string[]): (address: string) => boolean {
  const cure = "Give addresses like 192.0.2.7, or networks like 192.0.2.0/24.";
  if (!Array.isArray(allowFrom) || allowFrom.length === 0) {
    throw invalidArgument("allowFrom is not a list of addresses.", cure);
  }
  const allowed = new BlockList();
  for (const entry of allowFrom.flatMap((entries) => String(entries).split(","))) {
    const [, address = "", prefix] = /^([^/]+)(?:\/(\d+))?$/.exec(entry.trim()) ?? [];
    const bits = isIPv4(address) ? 32 : 128;
    if (isIP(address) === 0 || Number(prefix) > bits) {
      throw invalidArgument(`${show(entry)} is not an address or a network.`, cure);
    }
    allowed.addSubnet(address, Number(prefix ?? bits), familyOf(address));
  }
  return (address) => isIP(address) !== 0 && allowed.check(unmapped(address), familyOf(unmapped(address)));
}

function familyOf(address: string): "ipv4" | "ipv6" {
  return isIPv4(address) ? "ipv4" : "ipv6";
}

/** A socket that listens on IPv6 shows an IPv4 client as `::ffff:192.0.2.7`. */
function unmapped(address: string): string {
  return address.replace(/^::ffff:/, "");
}
