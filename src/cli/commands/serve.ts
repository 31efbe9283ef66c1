import { createWriteStream } from "node:fs";
import { type Command, Option } from "commander";
import { invalidArgument, type Notice } from "../../errors";
import {
  type CardServer,
  type ProtocolServer,
  type ServeOptions,
  serveModbus,
  serveOpcUa,
  serveScpi,
} from "../../server";
import { checkServeOptions, prepareServer } from "../../server/http/serve";
import { stationOf } from "../../server/listening";
import { checkOpcUaOptions } from "../../server/opcua/options";
import { checkTcpOptions } from "../../server/tcp/listen";
import { parseCount, parseCountOrZero, parseDurationMs, parseRate } from "../../values/units";
import { type DeviceFlags, irqOption, openDevice, pinsFrom, withDevice } from "../device";
import { EXIT, printNotices } from "../exit";
import { parseWord, valued } from "../flags";
import { StopRequest } from "../stop-request";
import { announceToSystemd } from "../systemd";

/** Where one protocol listens. Without a host of its own, it takes that of --host. */
interface Place {
  readonly host?: string;
  readonly port: number;
}

interface Flags extends DeviceFlags {
  readonly port: number;
  readonly host: string;
  readonly token?: string;
  readonly allowWrite?: boolean;
  readonly allowHost?: string[];
  readonly lines?: string;
  readonly keep?: number;
  readonly modbus?: Place;
  readonly opcua?: Place;
  readonly scpi?: Place;
  readonly allowFrom?: string[];
  readonly pki?: string;
  readonly watchdog?: number;
  readonly watchdogLatch?: boolean;
  readonly safeOutputs?: number;
  readonly startOutputs?: number;
  readonly scan?: number;
}

export function define(command: Command): void {
  withDevice(command)
    .description("serve the card over HTTP with a live page, and over Modbus TCP, OPC UA or SCPI")
    .option("--port <number>", "0 takes a free one", valued(parseCountOrZero), 7200)
    .option("--host <address>", "any but a loopback address needs a token", "127.0.0.1")
    .addOption(new Option("--token <secret>", "ask every client for this").env("PCI7200_TOKEN"))
    .option("--allow-write", "let clients drive the outputs")
    .option("--allow-host <names...>", "other names that clients reach this machine by")
    .option("--lines <names>", "name the inputs, like 0=CLK,1=MOSI")
    .option("--keep <samples>", "how many samples to keep in memory (default: 16777216)", valued(parseCount))
    .option("--modbus <[host:]port>", "also serve Modbus TCP, usually on 502", valued(parsePlace))
    .option("--opcua <[host:]port>", "also serve OPC UA, usually on 4840", valued(parsePlace))
    .option("--scpi <[host:]port>", "also serve SCPI, usually on 5025", valued(parsePlace))
    .option("--allow-from <addresses...>", "the only addresses or networks that may use Modbus and SCPI")
    .option("--pki <folder>", "where OPC UA keeps certificates (default: ~/.config/pci7200/pki)")
    .option(
      "--watchdog <time>",
      "how long a client that wrote the outputs may be silent",
      valued(parseDurationMs),
    )
    .option("--watchdog-latch", "after a trip, refuse writes until a client clears it")
    .option(
      "--safe-outputs <word>",
      "what the outputs take at a trip, after a reset and at shutdown",
      valued(parseWord),
    )
    .option("--start-outputs <word>", "what the outputs take once the server is up", valued(parseWord))
    .option("--scan <rate>", "sample the inputs without end, and count their edges", valued(parseRate))
    .addOption(irqOption())
    .action(serve);
}

/** Reads `502`, `192.0.2.1:502` or `[::1]:502`. */
function parsePlace(text: string): Place {
  if (!text.includes(":")) return { port: parseCountOrZero(text) };
  const [, bracketed, host = bracketed, port] = /^(?:\[(.+)\]|([^:]+)):(\d+)$/.exec(text) ?? [];
  if (host !== undefined) return { host, port: Number(port) };
  throw invalidArgument(
    `"${text}" is not a host and a port.`,
    "Write it like 502, 192.0.2.1:502 or [::1]:502.",
  );
}

async function serve(flags: Flags): Promise<void> {
  const { host, port, token, allowWrite, lines, keep } = flags;
  const log = openLog();
  const options: ServeOptions = {
    host,
    port,
    token,
    allowWrite,
    hosts: flags.allowHost,
    lines,
    limits: keep === undefined ? {} : { samples: keep },
    watchdogMs: flags.watchdog,
    watchdogLatch: flags.watchdogLatch,
    safeOutputs: flags.safeOutputs,
    startOutputs: flags.startOutputs,
    scanRate: flags.scan,
    onNotice: log,
    onLog: log,
  };
  checkServeOptions(options, pinsFrom(flags));
  const protocols = askedProtocols(flags);
  using stop = new StopRequest();
  await using card = await openDevice(flags);
  await using server = prepareServer(card, options);
  const station = stationOf(server);
  // A card that the kernel has taken stays closed, so the command ends, and a new start can open it again.
  const ending = Promise.withResolvers<Error | undefined>();
  station.onRemoved = ending.resolve;
  stop.whenAsked(() => ending.resolve(undefined));
  printNotices(card.notices);
  const { simulated, model, name } = card.info;
  const what = simulated ? `a simulated ${model}` : `the ${model} at ${name}`;
  const banner = [
    `Serving ${what}, ${allowWrite ? "with its outputs writable" : "read-only"}, on ${server.url}`,
  ];
  for (const [title, start] of protocols) banner.push(`${title}, port ${(await start(server)).port}`);
  station.start();
  console.log(banner.join("\n"));
  using _ = announceToSystemd(({ message }) => station.log.write({ code: "NOTIFY_FAILED", message }));
  const error = await ending.promise;
  if (error) throw error;
}

type Start = (server: CardServer) => Promise<ProtocolServer>;

/** Checks each protocol's flags, so that a mistake is found before the card is opened. */
function askedProtocols({ host, token, modbus, opcua, scpi, allowFrom, pki }: Flags): Map<string, Start> {
  if (allowFrom !== undefined && modbus === undefined && scpi === undefined) {
    throw invalidArgument(
      "--allow-from guards only Modbus and SCPI.",
      "Add --modbus or --scpi, or leave it out.",
    );
  }
  if (pki !== undefined && opcua === undefined) {
    throw invalidArgument("--pki is only for OPC UA.", "Add --opcua, or leave it out.");
  }
  const protocols = new Map<string, Start>();
  // OPC UA starts first, since loading it would keep the other protocols' clients waiting for seconds.
  if (opcua !== undefined) {
    const options = { host, ...opcua, pki };
    checkOpcUaOptions(options, token);
    protocols.set(`OPC UA on ${options.host}`, (server) => serveOpcUa(server, options));
  }
  for (const [title, place, start] of [
    ["Modbus TCP", modbus, serveModbus],
    ["SCPI", scpi, serveScpi],
  ] as const) {
    if (place === undefined) continue;
    const options = { host, ...place, allowFrom };
    checkTcpOptions(options);
    protocols.set(`${title} on ${options.host}`, (server) => start(server, options));
  }
  return protocols;
}

/** Ctrl-S makes a terminal block whatever writes to it. Another thread does that, so that the watchdog keeps running. */
function openLog(): (notice: Notice) => void {
  const { stderr } = process;
  const output = stderr.isTTY
    ? createWriteStream("", { fd: stderr.fd, autoClose: false }).on("error", () => {})
    : stderr;
  return ({ code, message }) => {
    output.write(`pci7200: ${new Date().toISOString()} ${message} [${code}]\n`);
    if (code === "SAFE_OUTPUTS_FAILED") process.exitCode = EXIT.failed;
  };
}
