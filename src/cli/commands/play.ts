import { type Command, Option } from "commander";
import { parseCount } from "../../values/units";
import { parseCountOrForever, parseMask, parseWord, valued } from "../flags";
import { HOLD_HELP } from "../hold";
import type { PlayFlags } from "../play/play-file";
import { FILES_HELP, withReading } from "../reading";
import { withTransfer } from "../transfer-flags";

export function define(command: Command): void {
  command
    .description("send a file to the 32 outputs by DMA")
    .argument("<files...>", FILES_HELP)
    .addOption(
      new Option("--clock <clock>", "send on O_REQ and O_ACK instead of the pacer").choices(["handshake"]),
    )
    .addOption(new Option("--strobe", "pulse O_REQ with each paced word").conflicts("clock"))
    .option("--repeat <count>", "play it this many times, or forever", valued(parseCountOrForever))
    .option("--idle <word>", "the word for the pins when it ends, is stopped or fails", valued(parseWord))
    .option("--mask <lines>", "drive only these lines, like 0xF0 or STEP,4-7", valued(parseMask))
    .option("--read-ahead-ms <ms>", "read a pipe at most this far ahead of the pins", valued(parseCount))
    .addOption(
      new Option(
        "--capture <file>",
        "save the sample taken on each word's strobe; needs O_REQ wired to I_REQ",
      ).conflicts("clock"),
    )
    .option("--force", "let --capture replace an existing file")
    .option("--hold", `afterwards, ${HOLD_HELP}`);
  withTransfer(command, "fail if it has not all been sent in this time");
  withReading(command, "the pacer's rate (default: the file's); a VCD is sampled at it").action(
    async (files: string[], flags: PlayFlags) => (await import("../play/play-file")).play(files, flags),
  );
}
