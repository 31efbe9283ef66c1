/** Runs that the host ends: by sleep, by a signal, and by taking the card away. */
import { expect, test } from "bun:test";
import { firstMiscount } from "../support/words";
import { bootGuest } from "./rig";

const ENDLESS = "bun /project/test/system/programs/endless.ts";
const waitFor = (condition) => `until [ ${condition} ]; do sleep 0.1; done`;
/** Runs a command that outlives the script. Its output goes to NAME.log, and then its exit status to NAME.status. */
const inBackground = (name, command) => `(${command}; echo $? >${name}.status) >${name}.log 2>&1 &`;

test("a capture and a playback that meet a suspend fail, and count only what the card did", async () => {
  let played = 0;
  const onPlayed = (words) => {
    played += words.length;
  };
  await using guest = await bootGuest({ sleeps: true, cards: [{ card: "sim" }, { card: "sim", onPlayed }] });
  const [input, output] = guest.cards;
  await guest.output(`head -c 2400000 /dev/zero >zeros.bin
    ${inBackground("capture", `pci7200 capture -d ${input.address} --rate 1k --samples 600k -o run.bin`)}
    ${inBackground("play", `pci7200 play -d ${output.address} zeros.bin --rate 1k --idle 7`)}
    ${waitFor("-s run.bin")}`);
  while (played < 500) await Bun.sleep(50);
  await guest.suspend();

  await guest.output(`${waitFor("-s capture.status")}; ${waitFor("-s play.status")}`);
  expect(await guest.output("cat capture.status play.status")).toBe("1\n1");
  const [captureLog, playLog] = [await guest.output("cat capture.log"), await guest.output("cat play.log")];
  for (const log of [captureLog, playLog]) expect(log).toMatch(/systemd-inhibit.*\[CARD_RESET\]/);

  const samples = new Uint32Array((await guest.readFile("run.bin")).buffer);
  expect([samples.length > 0, firstMiscount(samples)]).toEqual([true, -1]);
  const sent = Number(/([\d,]+) words reached the pins/.exec(playLog)[1].replaceAll(",", ""));
  expect(sent).toBeWithin(1, played + 1);
  expect(output.model.outputLevels().outputs).toBe(7);
});

test("a signal leaves the idle word and a quiet IRQ line, and removal does not wait for the program", async () => {
  await using guest = await bootGuest({ cards: [{ card: "sim" }], edu: "shared-irq" });
  const [{ model, address }] = guest.cards;
  const neighbour = (action) => `echo ${guest.eduAddress} >/sys/bus/pci/drivers/uio_pci_generic/${action}`;
  const start = (mode) => `rm -f ready; ${ENDLESS} ${mode} >log 2>&1 & ${waitFor("-e ready")}; sleep 1`;
  await guest.output(neighbour("unbind"));

  for (const mode of ["playing", "blocked"]) {
    expect(await guest.output(`${start(mode)}; kill -TERM $!; wait $!; echo $?`)).toBe("143");
    expect([model.outputLevels().outputs, model.msUntilInterrupt()]).toEqual([
      0x55,
      Number.POSITIVE_INFINITY,
    ]);
  }
  await guest.output(`${neighbour("bind")}; sleep 1; ${neighbour("unbind")}`);

  for (const mode of ["playing", "idle"]) {
    const log = await guest.output(`${start(mode)}
      echo 1 >/sys/bus/pci/devices/${address}/remove
      ${waitFor("-s log")}
      kill -0 $! && cat log
      kill -KILL $!`);
    expect([log, model.outputLevels().outputs]).toEqual(["CARD_GONE", 0x55]);
    await guest.output(`echo 1 >/sys/bus/pci/rescan; pci7200 bind -d ${address}`);
  }
  expect(await guest.output("dmesg")).not.toMatch(
    /nobody cared|Disabling IRQ|No device request channel|WARNING:/,
  );
});
