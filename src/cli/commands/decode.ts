import type { Command } from "commander";
import { invalidArgument } from "../../errors";
import { type SourceFlags, withSource } from "../observe/flags";
import type { Subject } from "../observe/subject";

const DEFAULT_RATE = 1_000_000;

const DECODERS = `
Decoders, in sigrok-cli's spelling. A line is a number or a name.
  uart:rx=LINE[:tx=LINE]   baudrate=115200 data_bits=5..9 parity=none|even|odd|zero|one|ignore
                           stop_bits=1|1.5|2 invert_rx=yes invert_tx=yes bit_order=msb-first
                           format=hex|ascii|dec|oct|bin
  spi:clk=LINE:mosi=LINE[:miso=LINE][:cs=LINE]
                           cpol=0|1 cpha=0|1 wordsize=8 bitorder=lsb-first cs_polarity=active-high
  i2c:scl=LINE:sda=LINE    address_format=unshifted
  quadrature:a=LINE:b=LINE

Example: pci7200 decode run.sr -P uart:rx=RX:baudrate=9600:parity=even`;

interface DecodeFlags extends SourceFlags {
  readonly protocolDecoder: string;
}

export function define(command: Command): void {
  command
    .description("print the frames of a UART, SPI, I2C or an encoder")
    .requiredOption(
      "-P, --protocol-decoder <decoder>",
      "what to decode, like uart:rx=0:baudrate=9600",
      onlyOne,
    )
    .addHelpText("after", DECODERS);
  withSource(command, {
    rate: "the pacer's rate (default: 1m), or a rate for the file",
    time: "stop after this long (default: at Ctrl-C)",
    json: "print each frame as a line of JSON",
  }).action(decode);
}

function onlyOne(text: string, earlier: string | undefined): string {
  if (earlier === undefined) return text;
  throw invalidArgument("-P is given twice.", "Decode one bus at a time. A UART may have both rx and tx.");
}

async function decode(files: string[], flags: DecodeFlags): Promise<void> {
  const { observeCard, observeFiles } = await import("../observe/subject");
  const { printFrames } = await import("../observe/print-frames");
  const { parseDecoder } = await import("../../signals/decode/spec");
  const { rate = DEFAULT_RATE, protocolDecoder, json } = flags;
  // A slip in the decoder is reported before a file is read or a card is opened.
  parseDecoder(protocolDecoder);
  const print = (subject: Subject) => printFrames(subject, protocolDecoder, json);
  await (files.length === 0 ? observeCard({ ...flags, rate }, print) : observeFiles(files, flags, print));
}
