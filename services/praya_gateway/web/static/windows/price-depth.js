// The chosen series' five best prices on each side (HKATS Procedures 3.1.2).

import { depthColumns, depthRows } from "../frame/columns.js";
import { h } from "../shared/dom.js";
import { Table } from "../shared/table.js";

function create(app) {
  const table = new Table({
    label: "Price Depth",
    key: (row) => row.key,
    columns: depthColumns(app),
  });
  const side = (auctionQty, levels = []) =>
    auctionQty ? [{ qty: auctionQty }, ...levels] : levels;

  function draw() {
    const { chosen, depth } = app.market;
    const [bids, asks] = [
      side(depth?.auctionBidQty, depth?.bids),
      side(depth?.auctionAskQty, depth?.asks),
    ];
    table.show(depthRows(chosen?.name, bids, asks), depth ? "No bids or asks." : "");
  }

  return { element: h(".window.depth", {}, table.element), draw };
}

export default { id: "price-depth", title: "Price Depth", create };
