import { isPlainName, NAME_CURE, Names } from "../samples/names";
import { lookUp } from "../samples/selection";
import type { CardFacts, PatternFacts } from "../server/replies";
import { firstLanes, isDemo } from "./first-lanes";
import {
  ALL_LINES,
  areSound,
  attach,
  type BusStyle,
  group,
  isLine,
  type Lane,
  ungroup,
  wordLane,
} from "./lane";
import { redraw } from "./redraw";
import { load, onSavedElsewhere, save } from "./saved";

/** How conditions referred to a line or a bus, and how they refer to it now. */
export interface Rename {
  readonly before: string;
  readonly after: string;
}

/** Which lanes there are, in what order, and under what names. All tabs of one browser share them. */
export class Lanes {
  /** Called when lanes get other names, in this tab or another. `ofInputs` is false for the lanes of a pattern. */
  readonly onRename: ((renames: readonly Rename[], ofInputs: boolean) => void)[] = [];
  /** The lane that edge searches act on. */
  #selected: Lane | undefined;
  #inputs: Lane[] = [];
  /** While a pattern is shown it has lanes of its own, which are not saved. Only the decoders are shared. */
  #pattern: Lane[] | undefined;
  #card: CardFacts | undefined;
  /** What was in storage when this tab last read or wrote it, as JSON. */
  #stored = "";
  /** The latest capture may have been given other names than the server's. */
  #captureNames: readonly string[] = [];
  #names: Names | undefined;

  constructor() {
    onSavedElsewhere(() => this.#adoptSaved());
  }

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

  /** All the decoders, including any whose lines the pattern on show lacks. */
  get decoders(): Lane[] {
    return this.#inputs.filter(({ decoder }) => decoder);
  }

  get selected(): Lane | undefined {
    const { shown } = this;
    return shown.find((lane) => lane === this.#selected) ?? shown.find(isLine) ?? shown[0];
  }

  /** The names of the lines and buses on show, for the parser that the library uses. */
  get names(): Names {
    const lanes = this.all.filter(({ decoder }) => !decoder);
    this.#names ??= Names.of(Object.fromEntries(lanes.map((lane) => [this.nameOf(lane), lane.lines])));
    return this.#names;
  }

  /** The names of the inputs, written as the API's `lines` takes them. */
  get inputNames(): string {
    const lines = this.#inputs.filter(isLine);
    return lines.map((lane) => `${lane.lines[0]}=${this.nameOf(lane)}`).join(",");
  }

  /** Like `inputNames`, but a line with no name of its own is called after its bus, as in DATA0. */
  get namesInFiles(): string {
    const buses = this.#inputs.filter(({ radix, lines }) => radix && lines.length < ALL_LINES.length);
    const lanes = this.#inputs.filter(isLine);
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
    const isTaken = this.#inputs.some(
      (lane) => !lane.decoder && lane.name?.toLowerCase() === given?.toLowerCase(),
    );
    return given === undefined || isTaken ? `D${line}` : given;
  }

  /** How a condition refers to a lane: by its name if a condition can hold that, or else by its line. */
  subjectOf(lane: Lane): string {
    return !isLine(lane) || isPlainName(this.nameOf(lane)) ? this.nameOf(lane) : String(lane.lines[0]);
  }

  /** The line or the bus with this name or line number. */
  called(text: string): Lane | undefined {
    const wanted = text.trim().toLowerCase();
    const named = this.all.find((lane) => !lane.decoder && this.subjectOf(lane).toLowerCase() === wanted);
    const [line, another] = lookUp(wanted, this.names) ?? [];
    if (named || another !== undefined) return named;
    return this.all.find((lane) => isLine(lane) && lane.lines[0] === line);
  }

  setCard(card: CardFacts): void {
    this.#card = card;
    const saved = load(this.#savedAs);
    this.#stored = JSON.stringify(saved);
    this.#startFrom(areSound(saved) ? saved : firstLanes(card), card);
    this.#refresh();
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

  change(lanes: readonly Lane[], settings: Pick<Lane, "hidden"> | BusStyle): void {
    for (const lane of lanes) Object.assign(lane, settings);
    this.#changed();
  }

  /** An empty name gives a line the server's name again. */
  rename(lane: Lane, text: string): void {
    const isCleared = text.trim() === "" && isLine(lane);
    const line = lane.lines[0] as number;
    const before = this.subjectOf(lane);
    lane.name = isCleared ? undefined : this.#checkName(text.trim(), lane);
    if (isCleared && !this.#pattern) {
      this.#captureNames = this.#captureNames.with(line, this.#card?.lines[line] as string);
    }
    this.#changed();
    if (lane.decoder) return;
    for (const listener of this.onRename) listener([{ before, after: this.subjectOf(lane) }], this.areInputs);
  }

  /** Puts a lane where another is now. */
  move(lane: Lane, to: Lane | undefined): void {
    if (to === undefined) return;
    const place = this.all.indexOf(to);
    this.all.splice(place, 0, ...this.all.splice(this.all.indexOf(lane), 1));
    this.#changed();
  }

  /** The bus takes the place of its lines, which are hidden. */
  addBus(name: string, lines: readonly number[], style: BusStyle): void {
    group(this.all, { name: this.#checkName(name.trim()), lines, ...style });
    this.#changed();
  }

  /** Adds a decoder's lane, or puts it in the place of an earlier one. A number is added to a name that is taken. */
  setDecoder(wanted: Lane & { name: string }, edited?: Lane): void {
    const earlier = edited && successorOf(edited, this.#inputs);
    let { name } = wanted;
    for (let number = 2; !this.#isFree(name, earlier); number++) name = `${wanted.name} ${number}`;
    const lane = { ...wanted, name };
    const place = this.#inputs.indexOf(earlier as Lane);
    if (place < 0) attach(this.#inputs, lane);
    else this.#inputs[place] = lane;
    this.#selected = lane;
    this.#changed();
  }

  /** Removes a decoder, or ungroups a bus. */
  remove(lane: Lane): void {
    const current = successorOf(lane, this.#inputs);
    if (lane.decoder) this.#inputs = this.#inputs.filter((other) => other !== current);
    else ungroup(this.all, lane);
    this.#changed();
  }

  /** Forgets all that was done to the lanes of the inputs. */
  reset(): void {
    if (this.#card) this.#startFrom(firstLanes(this.#card), this.#card);
    this.#changed();
  }

  /** The demo's lanes are saved apart, or a real card that is later served at the same address would inherit them. */
  get #savedAs(): string {
    return this.#card && isDemo(this.#card) ? "demo lanes" : "lanes";
  }

  /** Each of the card's buses gets a lane, in place of any lane of that name whose lines differ. */
  #startFrom(lanes: Lane[], card: CardFacts): void {
    for (const { name, lines } of card.buses) {
      const known = lanes.find((lane) => lane.radix && lane.name === name);
      if (String(known?.lines) === String(lines)) continue;
      if (known) ungroup(lanes, known);
      group(lanes, { name, lines, radix: 16 });
    }
    this.#inputs = lanes;
    this.#captureNames = card.lines;
  }

  /** Takes over another tab's changes, which this tab's next save would otherwise undo. */
  #adoptSaved(): void {
    const saved = load(this.#savedAs);
    if (!this.#card || JSON.stringify(saved) === this.#stored || !areSound(saved)) return;
    this.#stored = JSON.stringify(saved);
    // A lane that has not changed stays the same object, and so stays selected.
    const known = new Map(this.#inputs.map((lane) => [JSON.stringify(lane), lane]));
    const subjects = this.#inputs
      .filter(({ decoder }) => !decoder)
      .map((lane) => ({ lane, before: this.subjectOf(lane) }));
    this.#inputs = saved.map((lane) => known.get(JSON.stringify(lane)) ?? lane);
    this.#refresh();
    const renames = subjects.flatMap(({ lane, before }) => {
      const successor = successorOf(lane, this.#inputs);
      return successor && successor.name !== lane.name ? { before, after: this.subjectOf(successor) } : [];
    });
    for (const listener of this.onRename) listener(renames, true);
  }

  #isFree(name: string, owner?: Lane): boolean {
    const decoders = this.decoders.filter((lane) => lane.name?.toLowerCase() === name.toLowerCase());
    return [this.called(name), ...decoders].every((holder) => holder === undefined || holder === owner);
  }

  #checkName(name: string, owner?: Lane): string {
    if (!isPlainName(name)) {
      throw new Error(`"${name}" cannot be a name. ${NAME_CURE}`);
    }
    if (this.#isFree(name, owner)) return name;
    throw new Error(`"${name}" already means another lane. Give each lane its own name.`);
  }

  #changed(): void {
    save(this.#savedAs, this.#inputs);
    this.#stored = JSON.stringify(load(this.#savedAs));
    this.#refresh();
  }

  #refresh(): void {
    if (this.#pattern) this.#pattern = withDecoders(this.#pattern, this.decoders);
    this.#names = undefined;
    redraw();
  }
}

/**
 * Finds a lane again after another tab may have changed it. A line is known by its number. A bus or a decoder is known
 * by its name, or by its lines and settings if it was renamed.
 */
function successorOf(lane: Lane, lanes: readonly Lane[]): Lane | undefined {
  const kin = lanes.filter((other) => isLine(other) === isLine(lane) && !other.decoder === !lane.decoder);
  const settingsOf = ({ lines, decoder }: Lane): string => JSON.stringify([lines, decoder]);
  const namesake = isLine(lane) ? undefined : kin.find(({ name }) => name === lane.name);
  return namesake ?? kin.find((other) => settingsOf(other) === settingsOf(lane));
}

/** A pattern's lanes with just these decoders. One that the pattern has already stays where it is. */
function withDecoders(pattern: readonly Lane[], decoders: readonly Lane[]): Lane[] {
  const lanes = pattern.filter((lane) => !lane.decoder || decoders.includes(lane));
  for (const decoder of decoders) if (!lanes.includes(decoder)) attach(lanes, decoder);
  return lanes;
}
