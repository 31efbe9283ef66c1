/** The lanes that the page has before the user changes any. */
import { isUnnamed } from "../samples/lines";
import type { CardFacts } from "../server/replies";
import { DEMO_LINES, SAMPLES_PER_UART_BIT } from "../sim/demo";
import { ALL_LINES, attach, BUS_STYLES, group, type Lane, wordLane } from "./lane";

export function isDemo({ simulated, name }: CardFacts): boolean {
  return simulated && name.split(":").includes("source=demo");
}

export function firstLanes(facts: CardFacts): Lane[] {
  return isDemo(facts) ? demoLanes(facts) : [wordLane(), ...ALL_LINES.map((line) => ({ lines: [line] }))];
}

/** The demo's UART and SPI are decoded, and its counter is a curve. Names that the server gives are left alone. */
function demoLanes({ lines: serverNames, buses }: CardFacts): Lane[] {
  const { COUNT, ...signals } = DEMO_LINES;
  const taken = [...serverNames, ...buses.map(({ name }) => name)].map((name) => name.toUpperCase());
  const isNamed = (bit: number): boolean => !isUnnamed({ bit, name: serverNames[bit] as string });
  const mayName = (name: string, lines: number[]): boolean => !taken.includes(name) && !lines.some(isNamed);

  const lanes = ALL_LINES.map((line): Lane => {
    const [name] = Object.entries(signals).find(([, bit]) => bit === line) ?? [];
    if (name === undefined) return { lines: [line], hidden: !isNamed(line) };
    return { lines: [line], name: mayName(name, [line]) ? name : undefined };
  });
  const counter = ALL_LINES.slice(COUNT, COUNT + 8);
  if (mayName("COUNT", counter)) group(lanes, { name: "COUNT", lines: counter, ...BUS_STYLES.Curve });

  const { TX, CS, SCK, MOSI } = signals;
  const uart = { protocol: "uart", rx: `${TX}`, baudrate: `rate/${SAMPLES_PER_UART_BIT}` } as const;
  const spi = { protocol: "spi", clk: `${SCK}`, mosi: `${MOSI}`, cs: `${CS}` } as const;
  attach(lanes, { name: "UART", lines: [TX], decoder: uart });
  attach(lanes, { name: "SPI", lines: [SCK, MOSI, CS], decoder: spi });
  return lanes;
}
