import { edgeOf, spelledOut } from "./conditions";
import type { Cursors } from "./cursors";
import { byId, setText } from "./dom";
import type { Lanes } from "./lanes";
import { attempt, inField } from "./problems";
import { grouped } from "./quantities";
import type { Scope } from "./scope";
import { type Direction, find } from "./source";

/** Moves the active cursor to the next edge of a lane, or to the next match of a condition. */
export class Finder {
  readonly #scope: Scope;
  readonly #lanes: Lanes;
  readonly #cursors: Cursors;
  /** Each search starts where the one before it ended, so searches run in turn. */
  #queue: Promise<void> = Promise.resolve();

  constructor(scope: Scope, lanes: Lanes, cursors: Cursors) {
    this.#scope = scope;
    this.#lanes = lanes;
    this.#cursors = cursors;
    scope.onOpen.push(() => setText("found", ""));
    byId("previous-edge").onclick = () => this.edge("backward");
    byId("next-edge").onclick = () => this.edge("forward");
    byId("previous-match").onclick = () => this.match("backward");
    byId("search").onsubmit = (event) => {
      event.preventDefault();
      this.match("forward");
    };
  }

  edge(direction: Direction): void {
    const lane = this.#lanes.selected;
    if (lane) this.#enqueue(() => this.#jump(edgeOf(lane), `edge of ${this.#lanes.nameOf(lane)}`, direction));
  }

  match(direction: Direction): void {
    const field = byId<HTMLInputElement>("condition");
    const text = field.value.trim();
    const condition = (): string =>
      inField(field, () => spelledOut(text, this.#lanes, this.#scope.source?.rate ?? undefined));
    this.#enqueue(() => this.#jump(condition(), `match of ${text}`, direction));
  }

  #enqueue(search: () => Promise<void>): void {
    // After a refusal, the result of the search before would read as the answer to this one.
    const searchOrClear = (): Promise<void> =>
      Promise.try(search).catch((error) => {
        setText("found", "");
        throw error;
      });
    this.#queue = this.#queue.then(() =>
      attempt(searchOrClear, { forms: [byId<HTMLFormElement>("search")] }),
    );
  }

  async #jump(condition: string, what: string, direction: Direction): Promise<void> {
    await this.#scope.pause();
    const { source, epoch } = this.#scope;
    if (source === undefined) return;
    const index = await find(source, condition, this.#startOf(direction), direction);
    if (epoch !== this.#scope.epoch) return;
    if (index === undefined)
      return setText("found", `No ${direction === "forward" ? "later" : "earlier"} ${what}.`);
    setText("found", `The ${what} is at sample ${grouped(index)}.`);
    this.#cursors.jumpTo(index);
  }

  /** A search starts beside the active cursor if that is in view. Otherwise it starts by crossing the view. */
  #startOf(direction: Direction): number {
    const { start, end } = this.#scope.window;
    const [first, last] = [Math.round(start), Math.round(end)];
    const at = this.#cursors.at[this.#cursors.active];
    if (at !== undefined && at >= first && at <= last) return direction === "forward" ? at + 1 : at - 1;
    return direction === "forward" ? first : last - 1;
  }
}
