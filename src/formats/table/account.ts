import type { Account } from "../codec";
import { numberRuns } from "../read/map-lines/find-signals";
import type { Table } from "./layout/layout";
import type { Findings } from "./rows/row-reader";
import type { Wiring } from "./wiring";

const COMMENT = "comment or blank";

/** Says what became of each row and column. `findings` are those of a whole pass. */
export function accountOf(
  table: Table,
  wiring: Wiring,
  { comments }: Findings,
  listsChanges: boolean,
): Account {
  const { exporter, startLine, columns } = table;
  const above = Array.from({ length: startLine - 1 }, (_, index) => index + 1);
  const groups = Map.groupBy([...above, ...comments.lines], (line) => table.passedOver.get(line) ?? COMMENT);
  const unlisted = comments.count - comments.lines.length;
  const passedOver = Array.from(groups, ([as, lines]) => ({
    as,
    fileLines:
      numberRuns(lines.map((line) => [line, line])) +
      (as === COMMENT && unlisted > 0 ? ` and ${unlisted} more` : ""),
  }));
  const chosen = wiring.lines.map(({ bit }) => bit);
  return {
    kind: `${exporter?.name ?? "table"}, ${listsChanges ? "one change a row" : "one sample a row"}`,
    passedOver,
    columns: columns.map((column) => {
      const feeds = wiring.fields.find((field) => field.column === column)?.feeds;
      const lines = feeds && wiring.masksByName ? chosen : (feeds ?? []).map(({ bit }) => bit);
      return { title: column.title, role: column.role, lines };
    }),
  };
}
