/**
 * Splits a range of samples into equal columns for drawing. Gives the first sample of each column, and then the sample
 * after the last column. The server and the page must split a range alike, or its lanes would not line up.
 */
export function columnEdges({ start, count }: { start: number; count: number }, columns: number): number[] {
  return Array.from({ length: columns + 1 }, (_, column) => start + Math.floor((column * count) / columns));
}

/** What `reduce` makes of each column's samples, which run from `from` up to `to`. */
export function mapColumns<Value>(
  range: { start: number; count: number },
  columns: number,
  reduce: (from: number, to: number) => Value,
): Value[] {
  const edges = columnEdges(range, columns);
  return edges.slice(1).map((to, column) => reduce(edges[column] as number, to));
}
