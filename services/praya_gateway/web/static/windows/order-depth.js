// The chosen series' whole book, order by order and in priority. No order says whose it is.

import { depthColumns, depthRows } from "../frame/columns.js";
import { h } from "../shared/dom.js";
import { Table } from "../shared/table.js";

function create(app) {
  const table = new Table({
    label: "Order Depth",
    key: (row) => row.key,
    columns: depthColumns(app),
  });

  function draw() {
    const { chosen, book } = app.market;
    table.show(
      depthRows(chosen?.name, book.queue("buy"), book.queue("sell")),
      book.ready ? "No orders." : "",
    );
  }

  return { element: h(".window.depth", {}, table.element), draw };
}

export default { id: "order-depth", title: "Order Depth", create };
