import { expect, test } from "bun:test";
import { parseBytes, parseCount, parseDurationMs, parseRate } from "../../src/values/units";

test.each([
  [
    parseRate,
    { "2m": 2e6, "2MHz": 2e6, "2mhz": 2e6, "2mHz": 0.002, "250 kHz": 250_000, "1.1k": 1100, "1e3": 1000 },
  ],
  [parseCount, { 24576: 24_576, "8m": 8e6, "1.5k": 1500, "1_000": 1000 }],
  [parseBytes, { 4096: 4096, "64k": 65_536, "8MiB": 8 * 2 ** 20 }],
  [parseDurationMs, { "500ms": 500, 500: 500, "2s": 2000, "1.5min": 90_000, "250us": 0.25, "500ns": 0.0005 }],
])("%p reads sigrok-cli's habits", (parse, cases) => {
  for (const [text, value] of Object.entries(cases)) expect(parse(text)).toBe(value);
});

test.each([
  [parseRate, ["", "fast", "2 m m", "-5", "1,5k"]],
  [parseCount, ["0", "1.5", "1e99", "10x"]],
  [parseBytes, ["0", "1.5", "3q"]],
  [parseDurationMs, ["0", "5m", "soon"]],
])("%p refuses what it cannot be sure of", (parse, texts) => {
  for (const text of texts) expect(() => parse(text)).toThrow(/Write it like/);
});
