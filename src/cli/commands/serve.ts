import { type Command, Option } from "commander";
import { checkServeOptions, type ServeOptions, serveCard } from "../../server/serve";
import { parseCount, parseCountOrZero } from "../../units";
import { type DeviceFlags, irqOption, openDevice, withDevice } from "../device";
import { printNotices } from "../exit";
import { valued } from "../flags";
import { StopRequest } from "../signals";

interface Flags extends DeviceFlags {
  readonly port: number;
  readonly host: string;
  readonly token?: string;
  readonly allowWrite?: boolean;
  readonly allowHost?: string[];
  readonly lines?: string;
  readonly keep?: number;
}

export function define(command: Command): void {
  withDevice(command)
    .description("serve the card over HTTP, with a live waveform page")
    .option("--port <number>", "0 takes a free one", valued(parseCountOrZero), 7200)
    .option("--host <address>", "any but a loopback address needs a token", "127.0.0.1")
    .addOption(new Option("--token <secret>", "ask every client for this").env("PCI7200_TOKEN"))
    .option("--allow-write", "let clients drive the outputs")
    .option("--allow-host <names...>", "other names that clients reach this machine by")
    .option("--lines <names>", "name the inputs, like 0=CLK,1=MOSI")
    .option("--keep <samples>", "how many samples to keep in memory (default: 16777216)", valued(parseCount))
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
  };
  checkServeOptions(options);
  using stop = new StopRequest();
  await using card = await openDevice(flags);
  await using server = serveCard(card, options);
  printNotices(card.notices);
  const { simulated, model, name } = card.info;
  const what = simulated ? `a simulated ${model}` : `the ${model} at ${name}`;
  console.log(`Serving ${what}, ${allowWrite ? "with its outputs writable" : "read-only"}, on ${server.url}`);
  await new Promise<void>((resolve) => stop.whenAsked(resolve));
}
