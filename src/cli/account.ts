/** The lines in which `show` says how it read a file. */
import type { Account } from "../formats/codec";
import { numberRuns } from "../formats/read/map-lines/find-signals";

type Column = Account["columns"][number];

export function describeAccount({ kind, passedOver, columns }: Account): string {
  const rows = {
    "Read as": [kind],
    Skipped: passedOver.map(
      ({ as, fileLines }) => `${/\D/.test(fileLines) ? "rows" : "row"} ${fileLines}: ${as}`,
    ),
    Columns: describeColumns(columns),
  };
  return Object.entries(rows)
    .flatMap(([title, values]) =>
      values.map((value, index) => `${(index === 0 ? title : "").padEnd(8)} ${value}`),
    )
    .join("\n");
}

/** One entry for each column. Neighbours that are titled by their own lines, such as D0 to D31, share an entry. */
function describeColumns(columns: readonly Column[]): string[] {
  const isOwnLine = (column: Column | undefined, line = column?.lines[0]): boolean =>
    column?.lines.length === 1 && column.lines[0] === line && column.title === `D${line}`;
  const runs: { first: number; members: Column[] }[] = [];
  for (const [index, column] of columns.entries()) {
    const run = runs.at(-1);
    const continues = isOwnLine(column) && isOwnLine(columns[index - 1], (column.lines[0] as number) - 1);
    if (run && continues) run.members.push(column);
    else runs.push({ first: index + 1, members: [column] });
  }
  return runs.map(({ first, members }) => {
    const [{ title, role }] = members as [Column];
    const titles =
      members.length > 1 ? `"${title}" to "${members.at(-1)?.title}"` : title && JSON.stringify(title);
    const lines = members.flatMap((column) => column.lines);
    const fed = `${lines.length > 1 ? "lines" : "line"} ${numberRuns(lines.map((line) => [line, line]))}`;
    const use = lines.length > 0 ? fed : role === "values" ? "not chosen" : role;
    return `${[numberRuns([[first, first + members.length - 1]]), titles].filter(Boolean).join(" ")}: ${use}`;
  });
}
