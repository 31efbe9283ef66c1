import { homedir } from "node:os";
import { dirname, join, resolve } from "node:path";
import { invalidArgument, UsageError } from "../../errors";
import { checkOptionNames, show } from "../../values/arguments";
import { isLoopback } from "../access";
import { type Address, checkAddress, DEFAULT_HOST } from "../listening";

export interface OpcUaOptions {
  /** 0 takes a free one. */
  readonly port: number;
  /** 127.0.0.1 by default. Any but a loopback address needs the mount's `token`. */
  readonly host?: string | undefined;
  /** The folder for the server's key and for clients' certificates. `~/.config/pci7200/pki` by default. */
  readonly pki?: string | undefined;
}

export interface OpcUaSetup extends Address {
  readonly pki: string;
  /** The path of node-opcua-server's entry point. */
  readonly libraryPath: string;
}

/** Throws what `serveOpcUa` would for bad options or a missing package, and loads nothing. */
export function checkOpcUaOptions(options: OpcUaOptions, token: string | undefined): OpcUaSetup {
  checkOptionNames(options, ["port", "host", "pki"]);
  const { host = DEFAULT_HOST, port, pki = defaultPki() } = options;
  checkAddress(host, port);
  if (typeof pki !== "string" || pki === "")
    throw invalidArgument(`pki cannot be ${show(pki)}.`, "Give a folder.");
  if (!isLoopback(host) && token === undefined) {
    throw invalidArgument(
      `OPC UA on ${host} would let other machines use the card.`,
      "Set a token (--token, or PCI7200_TOKEN) for clients to give as their password, or stay on 127.0.0.1.",
    );
  }
  return { host, port, pki: resolve(pki), libraryPath: findLibrary() };
}

function defaultPki(): string {
  return join(process.env.XDG_CONFIG_HOME || join(homedir(), ".config"), "pci7200", "pki");
}

function findLibrary(): string {
  const isCompiled = import.meta.dir.startsWith("/$bunfs");
  try {
    return Bun.resolveSync("node-opcua-server", isCompiled ? dirname(process.execPath) : import.meta.dir);
  } catch {
    throw new UsageError(
      "NOT_SUPPORTED",
      "OPC UA needs the package node-opcua-server, which is not installed.",
      isCompiled
        ? "Run `bun add node-opcua-server` in this program's folder, and build it with --compile-autoload-package-json."
        : "Install it beside pci7200 with `bun add node-opcua-server`, adding -g if pci7200 is global.",
    );
  }
}
