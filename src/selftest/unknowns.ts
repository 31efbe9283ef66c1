/** What no document says of the card. docs/internals/hardware.md tells what the driver makes of each. */

export type Answer = string | number | boolean;

interface Unknown {
  readonly question: string;
  /** The answer that the driver relies on, if it relies on one. */
  readonly assumed?: Answer;
  /** What it takes to get an answer, beyond a healthy card. */
  readonly needs?: string;
}

const CABLE = "needs --loopback, and its checks to pass";

export const UNKNOWNS = {
  "intx-disable": {
    question: "Does the card have DisINTx?",
    needs: "vfio-pci emulates the bit; a shared IRQ that it refuses means no",
  },
  "power-up": {
    question: "What do the registers and outputs hold at power-up?",
    needs: "registersAsFound has them, if this is the first open since power-up",
  },
  "count-bits": { question: "How many bits has the narrower of the two DMA counts?", assumed: 26 },
  "count-bits-each": { question: "How many has each?" },
  "address-low-bits": { question: "What do the low two bits of a DMA address read, once set?" },
  "resets-read-zero": { question: "Do MCSR's reset bits read as 0?" },
  "plain-fifo-flags": {
    question: "What do bits 15:14 of Base+1C read on the plain card?",
    needs: "needs a PCI-7200",
  },
  "plain-aux": {
    question: "What does Base+20 read on the plain card?",
    needs: "no source says that the access is safe",
  },
  "disabled-events-latch": { question: "Does an event's status bit latch while it is disabled?" },
  "polled-events-latch": { question: "Does it latch with the mailbox interrupt off?", assumed: true },
  "event-edges": { question: "Which edge raises each event?", needs: "needs an oscilloscope" },
  "both-cascades": { question: "Do both cascade bits work at once?", assumed: true },
  "clean-start": { question: "With DMA armed before DIN_EN, does I_OVR stay clear?", assumed: true },
  "start-takes-no-word": {
    question: "With no strobe, does a strobed start take no word?",
    assumed: true,
    needs: "needs I_REQ to be still",
  },
  "address-advances": { question: "Does the DMA address advance with the data?" },
  "done-latches": { question: "Does INTCSR's done flag latch while its interrupt is off?" },
  "input-fifo-words": { question: "How many words drain from a full input FIFO after DIN_EN is cleared?" },
  "input-fifo-as-model": { question: "Is that the depth of this model's FIFO?", assumed: true },
  "output-fifo-words": { question: "How many words does the output FIFO take?", assumed: 8 },
  "live-writes": {
    question: "Does a running DMA engine take a new count, and a new top byte of its address?",
    needs: "needs working DMA, and 32 MiB of lockable memory",
  },
  "live-writes-exact": {
    question: "Does every word survive those writes?",
    needs: "needs --loopback, the gapless probe to pass, and 64 MiB of lockable memory",
  },
  "rewinds-underrun": {
    question: "Does a rewind of the output's address cost an underrun?",
    needs: "needs --loopback, and the gapless words to come back",
  },
  "overrun-drops": { question: "Which sample does an overrun drop?", assumed: "newest", needs: CABLE },
  "read-in-capture": { question: "What does Base+10 read during a strobed capture?", needs: CABLE },
  "outputs-hold": {
    question: "Do the outputs keep the last word through an underrun and the end of FIFO mode?",
    assumed: true,
    needs: CABLE,
  },
  "underrun-strobes": { question: "Does O_REQ pulse during an underrun?", assumed: false, needs: CABLE },
  "output-lag": {
    question: "How many words does the output hold back at the end?",
    assumed: 0,
    needs: CABLE,
  },
  "input-lag": { question: "How many words does the input hold back at the end?", assumed: 0, needs: CABLE },
  "handshake-req-rising": {
    question: "Does a handshake work with REQ_NEG clear?",
    assumed: true,
    needs: CABLE,
  },
  "handshake-req-falling": { question: "Does it work with REQ_NEG set?", needs: CABLE },
  "handshake-overrun": { question: "Does a handshake that has to wait set I_OVR?", needs: CABLE },
  "waiting-request": {
    question: "Does a handshake take a request that was up before it started?",
    assumed: true,
    needs: CABLE,
  },
  "trigger-rearms": { question: "Does I_TRG wait afresh at each start?", assumed: true, needs: CABLE },
} as const satisfies Record<string, Unknown>;

export type UnknownId = keyof typeof UNKNOWNS;

/** What the card did, or why that was not seen. */
export interface Observation {
  readonly id: string;
  readonly question: string;
  readonly assumed?: Answer | undefined;
  /** Null if it was not observed. */
  readonly observed: Answer | null;
  readonly whyNot?: string;
}

export function listObservations(answers: ReadonlyMap<string, Answer>): Observation[] {
  return Object.entries<Unknown>(UNKNOWNS).map(([id, { question, assumed, needs }]) => {
    const observed = answers.get(id) ?? null;
    const whyNot = needs ?? "its check did not get that far";
    return { id, question, assumed, observed, ...(observed === null && { whyNot }) };
  });
}
