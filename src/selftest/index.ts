import { release } from "node:os";
import { version } from "../../package.json";
import type { Card, CardInfo } from "../card/card";
import { checkOpenOptions, type OpenOptions } from "../card/open";
import type { RegisterValue } from "../device/registers";
import { Pci7200Error } from "../errors";
import { openDevice, takeOver } from "../open/open-card";
import type { PciDevice } from "../pci";
import type { Simulator } from "../sim/simulator";
import { type Check, Checklist } from "./checklist";
import { type Clock, HOST_CLOCK } from "./clock";
import { checkInputDma, checkOutputDma } from "./dma";
import { checkGaplessProbe, checkGaplessWords } from "./gapless";
import { type Identity, readAsFound, readIdentity } from "./identity";
import { checkInterrupts } from "./interrupts";
import { checkAuxLines, checkDataLines, checkOverrun } from "./lines";
import { checkHandshake, checkPacedModes, checkPinEvents, checkStrobe, checkTrigger } from "./modes";
import { checkPacer } from "./pacer";
import { checkRegisters } from "./registers";
import { describeReloads, measureReloads, type ReloadFigures } from "./reloads";
import { checkLag, checkQuietStart } from "./strobes";
import { type Outcome, ok, type Subject } from "./subject";
import { type Answer, listObservations, type Observation } from "./unknowns";

export type { Check, Observation };

export interface SelftestOptions extends OpenOptions {
  /** A loopback cable is fitted and nothing else, so the outputs may be driven. */
  readonly loopback?: boolean | undefined;
  /** Skips the checks that have not begun. */
  readonly signal?: AbortSignal | undefined;
  /** Told of each check as it ends. */
  readonly onCheck?: ((check: Check) => void) | undefined;
}

export interface SelftestReport {
  /** No check failed, and none was cancelled. */
  readonly passed: boolean;
  readonly host: { readonly kernel: string; readonly bun: string; readonly driver: string };
  /** Missing if the card does not answer. */
  readonly card: CardInfo | undefined;
  readonly identity: Identity;
  readonly registersAsFound: readonly RegisterValue[];
  readonly checks: readonly Check[];
  readonly reloads: ReloadFigures | undefined;
  readonly observations: readonly Observation[];
}

/** What the selftest takes from the machine. A test gives a card and a clock that it steps itself. */
export interface Surroundings {
  readonly openDevice: typeof openDevice;
  readonly takeOver: typeof takeOver;
  readonly clock: Clock;
}

/** Tests a card. A fault of the card is a failed check; only a device that cannot be had at all is thrown. */
export async function selftest(
  name: string | Simulator | undefined,
  { loopback, signal, onCheck, ...openOptions }: SelftestOptions = {},
  surroundings: Surroundings = { openDevice, takeOver, clock: HOST_CLOCK },
): Promise<SelftestReport> {
  checkOpenOptions(openOptions);
  using resources = new DisposableStack();
  const list = new Checklist(signal, onCheck);
  const answers = new Map<string, Answer>();
  const device = surroundings.openDevice(name);
  const { identity, registersAsFound } = inspect(device);

  let subject: Subject | undefined;
  let reloads: ReloadFigures | undefined;
  try {
    subject = {
      ...surroundings.takeOver(device, openOptions),
      clock: surroundings.clock,
      observe: (id, answer) => answers.set(id, answer),
    };
    resources.use(subject.card);
    list.add("identity", describeCard(subject.card.info, identity));
  } catch (error) {
    if (!(error instanceof Pci7200Error)) throw error;
    list.addError("identity", error);
  }
  if (subject) {
    reloads = await checkWithoutCable(list, subject);
    if (loopback) await checkWithCable(list, subject);
  }

  const observations = listObservations(answers);
  if (subject) list.add("assumptions", compareWithAssumptions(observations));
  return {
    passed: list.passed,
    host: { kernel: release(), bun: Bun.version, driver: version },
    card: subject?.card.info,
    identity,
    registersAsFound,
    checks: list.checks,
    reloads,
    observations,
  };
}

/** Sees the device before the driver has changed it. If that fails, the device is closed. */
function inspect(device: PciDevice): Pick<SelftestReport, "identity" | "registersAsFound"> {
  using undo = new DisposableStack();
  undo.defer(() => device.close());
  const found = { identity: readIdentity(device), registersAsFound: readAsFound(device) };
  undo.move();
  return found;
}

function describeCard({ name, model, resetByHost }: CardInfo, { id, revision, bars }: Identity): Outcome {
  const sizes = bars.map(
    ({ index, space, bytes }) => `BAR${index} ${bytes} bytes of ${space === "io" ? "I/O" : space}`,
  );
  const detail = `${name} is a ${model}: ${id}, revision ${revision}, ${sizes.join(", ")}.`;
  if (!resetByHost) return ok(detail);
  return {
    status: "warning",
    detail: `${detail} The kernel resets it at open and close, which may change its outputs.`,
  };
}

async function checkWithoutCable(list: Checklist, subject: Subject): Promise<ReloadFigures | undefined> {
  let figures: ReloadFigures | undefined;
  await list.run("registers", [], () => checkRegisters(subject));
  await list.run("input DMA", [], () => checkInputDma(subject));
  await list.run("output DMA", [], () => checkOutputDma(subject, list.hasPassed("input DMA")));
  await list.run("quiet start", ["input DMA"], () => checkQuietStart(subject));
  await list.run("pacer", ["input DMA"], () => checkPacer(subject));
  await list.run("interrupt", ["input DMA"], () => checkInterrupts(subject));
  await list.run("reloads", ["input DMA", "pacer"], async () => {
    figures = await measureReloads(subject);
    return describeReloads(figures, subject.card.info.simulated);
  });
  await list.run("gapless probe", ["input DMA", "output DMA"], () => checkGaplessProbe(subject));
  return figures;
}

async function checkWithCable(list: Checklist, subject: Subject): Promise<void> {
  const sound = ["input DMA", "output DMA", "data lines"];
  using _outputs = holdOutputs(subject.card);
  await list.run("data lines", [], () => checkDataLines(subject));
  await list.run("AUX lines", [], () => checkAuxLines(subject));
  await list.run("overrun", sound, () => checkOverrun(subject));
  await list.run("lag", sound, () => checkLag(subject));
  await list.run("paced", sound, () => checkPacedModes(subject));
  await list.run("rising strobe", sound, () => checkStrobe(subject, "rising"));
  await list.run("falling strobe", sound, () => checkStrobe(subject, "falling"));
  await list.run("gapless words", ["gapless probe", "rising strobe"], () => checkGaplessWords(subject));
  await list.run("handshake", [...sound, "lag", "rising strobe"], () => checkHandshake(subject));
  await list.run("trigger", sound, () => checkTrigger(subject));
  await list.run("pin events", ["handshake"], () => checkPinEvents(subject));
}

/** Disposing of it puts every output back as it is now. */
function holdOutputs(card: Card): Disposable {
  const restore = new DisposableStack();
  restore.adopt(card.readTrigger(), (level) => card.writeTrigger(level));
  restore.adopt(card.readOutputs(), (word) => card.write(word));
  if (card.info.model === "cPCI-7200") restore.adopt(card.readAuxOutputs(), (bits) => card.writeAux(bits));
  return restore;
}

function compareWithAssumptions(observations: readonly Observation[]): Outcome {
  const tested = observations.filter(({ assumed, observed }) => assumed !== undefined && observed !== null);
  const wrong = tested.filter(({ assumed, observed }) => assumed !== observed).map(({ id }) => id);
  if (wrong.length === 0) return ok(`The card bore out all ${tested.length} that were tried.`);
  return {
    status: "warning",
    detail: `The card is not as the driver assumes in: ${wrong.join(", ")}.`,
    cure: "docs/internals/hardware.md says what each means. Please send this report to the project.",
  };
}
