// The chosen series' bids and asks, in two windows: by price, and order by order.

import { countColumn, executable, numberColumn } from "../frame/columns.js";
import { h } from "../shared/dom.js";
import { Table } from "../shared/table.js";

/** Bids on the left and asks on the right. Each row has `series`, `buy`, `sell` and `most`. */
function depthColumns(app) {
  const half = (side, title) => {
    const read = (row) => row[side];
    const price = (row) =>
      read(row) && read(row).price === undefined
        ? "Auction"
        : app.listings.price(row.series, read(row)?.price);
    return [
      {
        ...countColumn(`${title} qty`, (row) => read(row)?.qty),
        grow: true,
        tone: () => `${side}-bar`,
        fill: (row) => (read(row)?.qty ?? 0) / row.most,
      },
      numberColumn(title, 5.2, price, { tone: () => side }),
    ].map((column) => executable(app, side, read, column));
  };
  return [...half("buy", "Bid"), ...half("sell", "Ask").reverse()];
}

/** `read(market)` gives the bids, the asks, and what to say if there are none. */
function depthWindow(id, title, read) {
  function create(app) {
    const table = new Table({ label: title, key: (row) => row.key, columns: depthColumns(app) });

    function draw() {
      const [bids, asks, empty] = read(app.market);
      const most = [...bids, ...asks].reduce((top, each) => Math.max(top, each.qty), 1);
      const series = app.market.chosen?.name;
      const row = (_, n) => ({ key: n, series, buy: bids[n], sell: asks[n], most });
      table.show(Array.from({ length: Math.max(bids.length, asks.length) }, row), empty);
    }

    return { element: h(".window.depth", {}, table.element), draw };
  }
  return { id, title, create };
}

const side = (auctionQty, levels = []) => (auctionQty ? [{ qty: auctionQty }, ...levels] : levels);

/** The five best prices on each side (HKATS Procedures 3.1.2). */
export const priceDepth = depthWindow("price-depth", "Price Depth", ({ depth }) => [
  side(depth?.auctionBidQty, depth?.bids),
  side(depth?.auctionAskQty, depth?.asks),
  depth ? "No bids or asks." : "",
]);

/** The whole book, in priority. No order says whose it is. */
export const orderDepth = depthWindow("order-depth", "Order Depth", ({ book }) => [
  book.queue("buy"),
  book.queue("sell"),
  book.ready ? "No orders." : "",
]);
