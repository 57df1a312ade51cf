// The market's requests for quotes, each with the fields to answer it (HKATS Procedures 4.3).

import { countColumn, seriesColumn, timeColumn } from "../frame/columns.js";
import { Quoting } from "../frame/quoting.js";
import { h } from "../shared/dom.js";
import { Table } from "../shared/table.js";

const SHOWN_MAX = 100;
const FRESH_MS = 60_000;

function create(app) {
  const quoting = new Quoting(app);
  const table = new Table({
    label: "Quote Reply",
    key: (row) => row.key,
    empty: "Nobody has asked for a quote.",
    columns: [
      timeColumn,
      { ...seriesColumn, tone: () => "strong" },
      countColumn("Asked", (row) => row.qty),
      ...quoting.columns("Reply"),
    ],
  });

  function draw() {
    // New requests wait while the pointer is over the rows, so that none moves under a click.
    if (table.rows.length && table.body.matches(":hover")) return table.show(table.rows);
    const rows = app.listings.quoteRequests.slice(-SHOWN_MAX).reverse();
    quoting.keepOnly(rows);
    table.show(rows);
  }

  return { element: h(".window.quoting", {}, table.element), tools: quoting.tools, draw };
}

const fresh = ({ listings, market }) =>
  listings.quoteRequests.filter((each) => market.nowMs - each.timeMs < FRESH_MS).length;

export default { id: "quote-reply", title: "Quote Reply", count: fresh, create };
