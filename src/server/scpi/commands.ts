/** Every SCPI command. The capitals of a header are its short form. */
import { version } from "../../../package.json";
import { MAX_RATE, MIN_RATE } from "../../device/pacer";
import { ALL_BITS } from "../station";
import { ScpiError } from "./errors";
import { CLOCKS, type Clock, type Instrument, type Setup } from "./instrument";
import * as read from "./parameters";
import { MASTER_SUMMARY } from "./status";

/** A query's answer: text, a number, a level, or the words of a block in pieces. */
export type Answer = string | number | boolean | readonly Uint32Array[];

/** What a command does. A query gives an Answer, and the result of any other command is not used. */
export type Action = (instrument: Instrument) => unknown;

/** Reads a command's parameters, and gives the action that they ask for. */
export type Command = (parameters: readonly read.Parameter[]) => Action;

function command<const Values extends readonly unknown[]>(
  readers: { readonly [Index in keyof Values]: read.Reader<Values[Index]> },
  run: (instrument: Instrument, ...values: Values) => unknown,
): Command {
  return (parameters) => {
    if (parameters.length > readers.length) {
      throw new ScpiError(
        "Parameter not allowed",
        `Give at most ${readers.length}, not ${parameters.length}.`,
      );
    }
    const values = readers.map((reader, index) => reader(parameters[index])) as unknown as Values;
    return (instrument) => run(instrument, ...values);
  };
}

function plain(run: Action): Command {
  return command([], run);
}

function setting<Name extends keyof Setup>(name: Name, reader: read.Reader<Setup[Name]>): Command {
  return command([reader], (it, value) => it.set(name, value));
}

type Limits = (instrument: Instrument) => Readonly<Record<read.Bound, number>>;

const RATES: Limits = () => ({ MINimum: MIN_RATE, MAXimum: MAX_RATE });
const POINTS: Limits = ({ station }) => ({ MINimum: 1, MAXimum: station.settings.limits.samples });
const PRE_TRIGGER: Limits = ({ setup }) => ({ MINimum: 0, MAXimum: setup.points - 1 });
const REPEATS: Limits = () => ({ MINimum: 1, MAXimum: 2 ** 31 - 1 });

/** A setting that also takes MINimum and MAXimum. */
function bounded<Value>(
  limits: Limits,
  reader: read.Reader<Value>,
  set: (instrument: Instrument, value: Value | number) => void,
): Command {
  return command([read.orBound(reader)], (it, value) =>
    set(it, value === "MINimum" || value === "MAXimum" ? limits(it)[value as read.Bound] : value),
  );
}

/** The query of such a setting, which gives a limit instead if it is asked for one. */
function boundedQuery(limits: Limits, get: Action): Command {
  return command([read.optional<read.Bound | undefined>(read.bound, undefined)], (it, bound) =>
    bound ? limits(it)[bound] : get(it),
  );
}

function statusCommands(root: string, name: "operation" | "questionable"): Record<string, Command> {
  const events = plain(({ status }) => status[name].takeEvents());
  return {
    [`${root}?`]: events,
    [`${root}:EVENt?`]: events,
    [`${root}:CONDition?`]: plain(({ status }) => status[name].condition),
    [`${root}:ENABle`]: command([read.registerMask], ({ status }, mask) => {
      status[name].enable = mask;
    }),
    [`${root}:ENABle?`]: plain(({ status }) => status[name].enable),
  };
}

const COMMON: Readonly<Record<string, Command>> = {
  "*IDN?": plain(({ card: { info } }) => {
    const serial = info.simulated ? "simulated" : info.name;
    return `ADLINK,${info.model},${serial},pci7200 ${version}`;
  }),
  "*RST": plain((it) => it.reset()),
  "*CLS": plain((it) => it.account.clearStatus()),
  "*OPC": plain((it) => it.account.markWhenComplete()),
  "*OPC?": plain((it) => it.account.complete().then(() => 1)),
  "*WAI": plain((it) => it.account.complete()),
  "*ESR?": plain(({ status }) => status.takeEvents()),
  "*ESE": command([read.byte], ({ status }, mask) => {
    status.eventEnable = mask;
  }),
  "*ESE?": plain(({ status }) => status.eventEnable),
  "*SRE": command([read.byte], ({ status }, mask) => {
    status.serviceEnable = mask & ~MASTER_SUMMARY;
  }),
  "*SRE?": plain(({ status }) => status.serviceEnable),
  "*STB?": plain(({ status, messageAvailable }) => status.statusByte(messageAvailable)),
  "*TST?": plain((it) => (it.cardAnswers() ? 0 : 1)),
  "SYSTem:ERRor?": plain(nextError),
  "SYSTem:ERRor:NEXT?": plain(nextError),
  "SYSTem:VERSion?": plain(() => "1999.0"),
  "SYSTem:WATChdog:TRIPped": command<[false]>([read.off], (it) => it.clearTrip()),
  "SYSTem:WATChdog:TRIPped?": plain(({ station }) => station.conditions.tripped),
  "SYSTem:WATChdog:COUNt?": plain(({ station }) => station.occurrences.tripped),
  ...statusCommands("STATus:OPERation", "operation"),
  ...statusCommands("STATus:QUEStionable", "questionable"),
  "STATus:PRESet": plain(({ status }) => status.preset()),
};

const DIGITAL: Readonly<Record<string, Command>> = {
  "DIGital:INPut?": plain(({ station }) => station.readInputs()),
  "DIGital:INPut:LINE?": command(
    [read.line],
    (it, line) => (it.station.readInputs() >>> it.lineOf("inputs", line)) & 1,
  ),
  "DIGital:INPut:COUNt?": command(
    [read.line],
    (it, line) => it.station.readCounts()[it.lineOf("inputs", line)],
  ),
  "DIGital:OUTPut": command([read.word, read.optional(read.word, ALL_BITS)], (it, value, mask) =>
    it.write(value, mask),
  ),
  "DIGital:OUTPut?": plain(({ card }) => card.readOutputs()),
  "DIGital:OUTPut:LINE": command([read.line, read.level], (it, line, high) =>
    it.write(high ? ALL_BITS : 0, 2 ** it.lineOf("outputs", line)),
  ),
  "DIGital:OUTPut:LINE?": command(
    [read.line],
    (it, line) => (it.card.readOutputs() >>> it.lineOf("outputs", line)) & 1,
  ),
};

const CAPTURE: Readonly<Record<string, Command>> = {
  "ACQuire:RATE": bounded(RATES, read.rate, (it, rate) => it.set("captureRate", rate)),
  "ACQuire:RATE?": boundedQuery(RATES, (it) => it.trueCaptureRate()),
  "ACQuire:CLOCk": setting("clock", read.choice(Object.keys(CLOCKS) as Clock[])),
  "ACQuire:CLOCk?": plain(({ setup }) => read.shortForm(setup.clock)),
  "ACQuire:POINts": bounded(POINTS, read.count(1), (it, count) => it.set("points", it.checkKept(count))),
  "ACQuire:POINts?": boundedQuery(POINTS, ({ setup }) => setup.points),
  "ACQuire:GAPLess": setting("captureGapless", read.level),
  "ACQuire:GAPLess?": plain(({ setup }) => setup.captureGapless),
  "TRIGger:CONDition": command([read.quoted], (it, text) => it.set("condition", it.checkCondition(text))),
  "TRIGger:CONDition?": plain(({ setup }) => quote(setup.condition)),
  "TRIGger:PRETrigger": bounded(PRE_TRIGGER, read.count(0), (it, count) =>
    it.set("preTrigger", it.checkKept(count)),
  ),
  "TRIGger:PRETrigger?": boundedQuery(PRE_TRIGGER, ({ setup }) => setup.preTrigger),
  INITiate: plain((it) => it.startCapture()),
  "INITiate:IMMediate": plain((it) => it.startCapture()),
  ABORt: plain((it) => it.stopCapture()),
  "FETCh?": plain((it) => it.fetch()),
};

const PLAYBACK: Readonly<Record<string, Command>> = {
  "SOURce:DATA": command([read.words], (it, pattern) => it.loadPattern(pattern)),
  "SOURce:RATE": bounded(RATES, read.rate, (it, rate) => it.set("playbackRate", rate)),
  "SOURce:RATE?": boundedQuery(RATES, (it) => it.truePlaybackRate()),
  "SOURce:COUNt": bounded(REPEATS, read.repeats, (it, repeat) => it.set("repeat", repeat)),
  "SOURce:COUNt?": boundedQuery(REPEATS, ({ setup }) =>
    setup.repeat === "forever" ? read.INFINITY : setup.repeat,
  ),
  "SOURce:GAPLess": setting("playbackGapless", read.level),
  "SOURce:GAPLess?": plain(({ setup }) => setup.playbackGapless),
  "SOURce:STARt": plain((it) => it.startPlayback()),
  "SOURce:STOP": plain((it) => it.stopPlayback()),
};

export const COMMANDS: Readonly<Record<string, Command>> = { ...COMMON, ...DIGITAL, ...CAPTURE, ...PLAYBACK };

/** These still run on a line that has an error, so that `DIG:OUTP 1;:SYST:ERR?` always gets an answer. */
export const ERROR_QUERIES: readonly string[] = ["SYSTem:ERRor?", "SYSTem:ERRor:NEXT?", "*ESR?", "*STB?"];

function nextError({ status }: Instrument): string {
  const { number, message } = status.takeError() ?? { number: 0, message: "No error" };
  return `${number},${quote(message)}`;
}

function quote(text: string): string {
  return `"${text.replaceAll('"', '""')}"`;
}
