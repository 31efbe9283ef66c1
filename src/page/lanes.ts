import type { Bus } from "../samples/bus";
import { isPlainName, Names } from "../samples/names";
import { lookUp } from "../samples/selection";
import type { CardFacts, PatternFacts } from "../server/replies";
import { redraw } from "./redraw";
import { load, save } from "./saved";

export const RADIXES = { 16: "Hex", 10: "Decimal", 2: "Binary" } as const;
export type Radix = keyof typeof RADIXES;

/** One row of the waveform: a single line, or a bus. */
export interface Lane {
  /** The least significant first. */
  readonly lines: readonly number[];
  /** Set for a bus only. */
  radix?: Radix;
  /** The name that the user gave. A line that has none is called what the server calls it. */
  name?: string;
  hidden?: boolean;
}

export const ALL_LINES: readonly number[] = Array.from({ length: 32 }, (_, line) => line);

/** Which lanes there are, in what order, and under what names. */
export class Lanes {
  /** The lane that edge searches act on. */
  #selected: Lane | undefined;
  #inputs: Lane[] = savedLanes() ?? defaultLanes();
  /** While a pattern is shown it has lanes of its own, which are not saved. */
  #pattern: Lane[] | undefined;
  #serverNames: readonly string[] = [];
  #serverBuses: readonly Bus[] = [];
  /** The latest capture may have been given other names than the server's. */
  #captureNames: readonly string[] = [];
  #names: Names | undefined;

  get all(): Lane[] {
    return this.#pattern ?? this.#inputs;
  }

  /** False while the lanes are those of a pattern. */
  get areInputs(): boolean {
    return this.#pattern === undefined;
  }

  get shown(): Lane[] {
    return this.all.filter(({ hidden }) => !hidden);
  }

  get selected(): Lane | undefined {
    const { shown } = this;
    return shown.find((lane) => lane === this.#selected) ?? shown.find(({ radix }) => !radix) ?? shown[0];
  }

  /** The lanes' names, for the parser that the library uses. */
  get names(): Names {
    this.#names ??= Names.of(Object.fromEntries(this.all.map((lane) => [this.nameOf(lane), lane.lines])));
    return this.#names;
  }

  /** The names of the inputs, written as the API's `lines` takes them. */
  get inputNames(): string {
    const lines = this.#inputs.filter(({ radix }) => !radix);
    return lines.map((lane) => `${lane.lines[0]}=${this.nameOf(lane)}`).join(",");
  }

  /** Like `inputNames`, but a line with no name of its own is called after its bus, as in DATA0. */
  get namesInFiles(): string {
    const buses = this.#inputs.filter(({ radix, lines }) => radix && lines.length < ALL_LINES.length);
    const lanes = this.#inputs.filter(({ radix }) => !radix);
    const taken = new Set(lanes.map((lane) => this.nameOf(lane).toLowerCase()));
    const nameInFile = (lane: Lane, line: number): string => {
      const bus = buses.find(({ lines }) => lines.includes(line));
      const name = `${bus?.name}${bus?.lines.indexOf(line)}`;
      if (!bus || this.nameOf(lane) !== `D${line}` || taken.has(name.toLowerCase())) return this.nameOf(lane);
      taken.add(name.toLowerCase());
      return name;
    };
    return lanes.map((lane) => `${lane.lines[0]}=${nameInFile(lane, lane.lines[0] as number)}`).join(",");
  }

  nameOf({ name, lines: [line = 0] }: Lane): string {
    if (name !== undefined) return name;
    const given = this.#captureNames[line];
    // Another client's capture may use a name that the user has given to another lane.
    const isTaken = this.#inputs.some((lane) => lane.name?.toLowerCase() === given?.toLowerCase());
    return given === undefined || isTaken ? `D${line}` : given;
  }

  /** How a condition refers to a lane: by its name if a condition can hold that, or else by its line. */
  subjectOf(lane: Lane): string {
    return lane.radix || isPlainName(this.nameOf(lane)) ? this.nameOf(lane) : String(lane.lines[0]);
  }

  /** The lane with this name or line number. */
  called(text: string): Lane | undefined {
    const wanted = text.trim().toLowerCase();
    const named = this.all.find((lane) => this.subjectOf(lane).toLowerCase() === wanted);
    const [line, another] = lookUp(wanted, this.names) ?? [];
    return named ?? (another === undefined ? this.#laneOf(line) : undefined);
  }

  setServerNames({ lines, buses }: CardFacts): void {
    this.#serverNames = lines;
    this.#serverBuses = buses;
    this.#groupServerBuses();
    this.setCaptureNames(lines);
  }

  setCaptureNames(names: readonly string[]): void {
    this.#captureNames = names;
    this.#refresh();
  }

  showPattern(pattern: PatternFacts | undefined): void {
    const lines = pattern?.lines.map(({ bit, name }): Lane => ({ lines: [bit], name }));
    this.#pattern = lines && [wordLane(), ...lines];
    this.#refresh();
  }

  select(lane: Lane | undefined): void {
    this.#selected = lane ?? this.#selected;
    redraw();
  }

  change(lanes: readonly Lane[], settings: Pick<Lane, "hidden" | "radix">): void {
    for (const lane of lanes) Object.assign(lane, settings);
    this.#changed();
  }

  /** An empty name gives a line the server's name again. */
  rename(lane: Lane, text: string): void {
    const isCleared = text.trim() === "" && !lane.radix;
    const line = lane.lines[0] as number;
    lane.name = isCleared ? undefined : this.#checkName(text.trim(), lane);
    if (isCleared && !this.#pattern) {
      this.#captureNames = this.#captureNames.with(line, this.#serverNames[line] as string);
    }
    this.#changed();
  }

  /** Puts a lane where another is now. */
  move(lane: Lane, to: Lane | undefined): void {
    if (to === undefined) return;
    const place = this.all.indexOf(to);
    this.all.splice(place, 0, ...this.all.splice(this.all.indexOf(lane), 1));
    this.#changed();
  }

  /** `members` is like `8-15` or `A0,A1,4-5`. The bus takes the place of its lines, which are hidden. */
  addBus(name: string, members: string, radix: Radix): void {
    const lines = this.names.list(members);
    group(this.all, { name: this.#checkName(name.trim()), lines, radix });
    this.#changed();
  }

  removeBus(bus: Lane): void {
    ungroup(this.all, bus);
    this.#changed();
  }

  /** Forgets all that was done to the lanes of the inputs. */
  reset(): void {
    this.#inputs = defaultLanes();
    this.#groupServerBuses();
    this.#captureNames = this.#serverNames;
    this.#changed();
  }

  #laneOf(line: number | undefined): Lane | undefined {
    return this.all.find(({ lines, radix }) => !radix && lines[0] === line);
  }

  /** Gives each of the server's buses a lane, in place of any saved lane of that name whose lines differ. */
  #groupServerBuses(): void {
    for (const { name, lines } of this.#serverBuses) {
      const saved = this.#inputs.find((lane) => lane.radix && lane.name === name);
      if (String(saved?.lines) === String(lines)) continue;
      if (saved) ungroup(this.#inputs, saved);
      group(this.#inputs, { name, lines, radix: 16 });
    }
  }

  #checkName(name: string, owner?: Lane): string {
    if (!isPlainName(name)) {
      throw new Error(`"${name}" cannot be a name. Use at least one letter, and none of , = | or ".`);
    }
    const holder = this.called(name);
    if (holder === undefined || holder === owner) return name;
    throw new Error(`"${name}" already means another lane. Give each lane its own name.`);
  }

  #changed(): void {
    save("lanes", this.#inputs);
    this.#refresh();
  }

  #refresh(): void {
    this.#names = undefined;
    redraw();
  }
}

/** Puts a bus where its first lane is, and hides its lanes. */
function group(lanes: Lane[], bus: Lane): void {
  const members = membersOf(bus, lanes);
  if (members.length < bus.lines.length) throw new Error("The pattern does not have all of those lines.");
  lanes.splice(lanes.indexOf(members[0] as Lane), 0, bus);
  for (const lane of members) lane.hidden = true;
}

function ungroup(lanes: Lane[], bus: Lane): void {
  lanes.splice(lanes.indexOf(bus), 1);
  for (const lane of membersOf(bus, lanes)) lane.hidden = false;
}

function membersOf(bus: Lane, lanes: readonly Lane[]): Lane[] {
  return lanes.filter(({ lines, radix }) => !radix && bus.lines.includes(lines[0] as number));
}

function wordLane(): Lane {
  return { name: "Bus", lines: ALL_LINES, radix: 16 };
}

function defaultLanes(): Lane[] {
  return [wordLane(), ...ALL_LINES.map((line) => ({ lines: [line] }))];
}

/** Saved lanes are used only if they are well formed, and have each line once. */
function savedLanes(): Lane[] | undefined {
  const saved = load("lanes");
  const isLane = (lane: Lane | null): boolean =>
    Array.isArray(lane?.lines) &&
    lane.lines.length > 0 &&
    new Set(lane.lines).size === lane.lines.length &&
    lane.lines.every((line) => ALL_LINES.includes(line)) &&
    typeof (lane.name ?? "") === "string" &&
    (lane.radix === undefined ? lane.lines.length === 1 : lane.radix in RADIXES);
  if (!Array.isArray(saved) || !saved.every(isLane)) return undefined;
  const lines = saved.filter(({ radix }: Lane) => !radix).map(({ lines }: Lane) => lines[0]);
  return lines.length === ALL_LINES.length && new Set(lines).size === lines.length ? saved : undefined;
}
