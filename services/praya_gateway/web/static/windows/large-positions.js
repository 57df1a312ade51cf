// The positions that are large enough to be reported, in the firm and in those that it clears for.

import { countColumn, seriesColumn } from "../frame/columns.js";
import { h } from "../shared/dom.js";
import { capital } from "../shared/format.js";
import { Table } from "../shared/table.js";
import { polled } from "../state/polled.js";

function create({ link }) {
  const latest = polled(link, "RiskService/ListLargePositions");
  const table = new Table({
    label: "Large Positions",
    key: (row) => `${row.firm} ${row.client} ${row.series}`,
    columns: [
      { title: "Firm", width: 6, text: (row) => row.firm },
      { title: "Holder", width: 10, text: (row) => row.client || "The firm itself" },
      seriesColumn,
      countColumn("Long", (row) => row.long),
      countColumn("Short", (row) => row.short),
    ],
  });

  function draw() {
    const { response, error } = latest();
    const empty = response ? "No position is large enough to report." : "";
    if (error) table.show([], capital(error.message));
    else table.show(response?.positions ?? [], empty);
  }

  return { element: h(".window", {}, table.element), draw };
}

export default { id: "large-positions", title: "Large Positions", create };
