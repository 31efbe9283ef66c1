import { type Command, Option } from "commander";
import { invalidArgument, type Notice } from "../../errors";
import {
  type CardServer,
  type ProtocolServer,
  type ServeOptions,
  serveCard,
  serveModbus,
  serveOpcUa,
  serveScpi,
} from "../../server";
import { checkServeOptions } from "../../server/http/serve";
import { stationOf } from "../../server/listening";
import { checkOpcUaOptions } from "../../server/opcua/serve";
import { checkTcpOptions } from "../../server/tcp/listen";
import { parseCount, parseCountOrZero, parseDurationMs } from "../../values/units";
import { type DeviceFlags, irqOption, openDevice, pinsFrom, withDevice } from "../device";
import { EXIT, printNotices } from "../exit";
import { parseWord, valued } from "../flags";
import { StopRequest } from "../stop-request";

interface Flags extends DeviceFlags {
  readonly port: number;
  readonly host: string;
  readonly token?: string;
  readonly allowWrite?: boolean;
  readonly allowHost?: string[];
  readonly lines?: string;
  readonly keep?: number;
  readonly modbus?: number;
  readonly opcua?: number;
  readonly scpi?: number;
  readonly allowFrom?: string[];
  readonly pki?: string;
  readonly watchdog?: number;
  readonly safeOutputs?: number;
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
    .option("--modbus <port>", "also serve Modbus TCP, usually on 502", valued(parseCountOrZero))
    .option("--opcua <port>", "also serve OPC UA, usually on 4840", valued(parseCountOrZero))
    .option("--scpi <port>", "also serve SCPI, usually on 5025", valued(parseCountOrZero))
    .option("--allow-from <addresses...>", "the only addresses or networks that may use Modbus and SCPI")
    .option("--pki <folder>", "where OPC UA keeps certificates (default: ~/.config/pci7200/pki)")
    .option(
      "--watchdog <time>",
      "how long a client that wrote the outputs may be silent",
      valued(parseDurationMs),
    )
    .option(
      "--safe-outputs <word>",
      "what the outputs take after that time, and at shutdown",
      valued(parseWord),
    )
    .addOption(irqOption())
    .action(serve);
}

async function serve(flags: Flags): Promise<void> {
  const { host, port, token, allowWrite, lines, keep } = flags;
  const options: ServeOptions = {
    host,
    port,
    token,
    allowWrite,
    hosts: flags.allowHost,
    lines,
    limits: keep === undefined ? {} : { samples: keep },
    watchdogMs: flags.watchdog,
    safeOutputs: flags.safeOutputs,
    onNotice: log,
  };
  checkServeOptions(options, pinsFrom(flags));
  const protocols = askedProtocols(flags);
  using stop = new StopRequest();
  await using card = await openDevice(flags);
  await using server = serveCard(card, options);
  printNotices(card.notices);
  const { simulated, model, name } = card.info;
  const what = simulated ? `a simulated ${model}` : `the ${model} at ${name}`;
  const banner = [
    `Serving ${what}, ${allowWrite ? "with its outputs writable" : "read-only"}, on ${server.url}`,
  ];
  try {
    for (const [title, start] of protocols)
      banner.push(`${title} on ${host}, port ${(await start(server)).port}`);
  } catch (error) {
    stationOf(server).watchdog?.startFailed();
    throw error;
  }
  console.log(banner.join("\n"));
  await new Promise<void>((resolve) => stop.whenAsked(resolve));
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
    const options = { host, port: opcua, pki };
    checkOpcUaOptions(options, token);
    protocols.set("OPC UA", (server) => serveOpcUa(server, options));
  }
  for (const [title, port, start] of [
    ["Modbus TCP", modbus, serveModbus],
    ["SCPI", scpi, serveScpi],
  ] as const) {
    if (port === undefined) continue;
    const options = { host, port, allowFrom };
    checkTcpOptions(options);
    protocols.set(title, (server) => start(server, options));
  }
  return protocols;
}

function log({ code, message }: Notice): void {
  process.stderr.write(`pci7200: ${new Date().toISOString()} ${message} [${code}]\n`);
  if (code === "SAFE_OUTPUTS_FAILED") process.exitCode = EXIT.failed;
}
