// The exchange's trades, by market and by who made them (HKATS Procedures 3.9), and their export (6.1).

import { countColumn, priceColumn, seriesColumn, timeColumn } from "../frame/columns.js";
import { offerProducts } from "../frame/fields.js";
import { saveCsv } from "../shared/csv.js";
import { button, h, segments, select } from "../shared/dom.js";
import { capital, date, stamp } from "../shared/format.js";
import { Table } from "../shared/table.js";
import { Feeds } from "../state/feeds.js";
import { foldTicker } from "../state/market.js";

const ORIGINS = { all: "All", local: "Local", company: "Company", external: "External" };
const FLAGS = { block: "Block", auction: "Auction", leg: "Leg" };

function create(app) {
  const { listings, blotter, who, redraw } = app;
  const trades = [];
  const feeds = new Feeds(app.link, (update) => foldTicker(trades, update));
  const changeMarket = () => {
    trades.length = 0;
    redraw();
  };
  const product = select({}, { "aria-label": "Market", onchange: changeMarket });
  const origins = segments("Made by", ORIGINS, redraw);

  function originOf({ key }) {
    const users = blotter.parties.get(key);
    return users?.has(who.user) ? "local" : users ? "company" : "external";
  }

  const table = new Table({
    label: "Ticker",
    key: (trade) => trade.key,
    empty: "No trades.",
    tone: (trade) => (trade.busted ? "struck" : originOf(trade) === "local" ? "own" : ""),
    columns: [
      timeColumn,
      { ...seriesColumn, width: 5, grow: true },
      { ...priceColumn(listings), tone: (trade) => trade.aggressor },
      countColumn("Qty", (trade) => trade.qty, 3.2),
      {
        title: "Kind",
        hint: "Buy or Sell is the side of the incoming order",
        width: 5,
        text: (trade) =>
          trade.busted ? "Busted" : (FLAGS[trade.kind] ?? capital(trade.aggressor)),
        tone: (trade) => (trade.busted || trade.kind === "block" ? "warn" : "dim"),
      },
    ],
  });
  const shown = () => trades.filter((trade) => ["all", originOf(trade)].includes(origins.value));

  function save() {
    const columns = {
      trade: (trade) => trade.key,
      time: (trade) => stamp(trade.timeMs),
      product: (trade) => trade.product,
      series: (trade) => trade.series,
      price: (trade) => listings.price(trade.series, trade.price),
      qty: (trade) => trade.qty,
      block: (trade) => (trade.kind === "block" ? "yes" : "no"),
      busted: (trade) => (trade.busted ? "yes" : "no"),
      origin: originOf,
    };
    saveCsv(`ticker-${date(app.market.tradingDate)}.csv`, columns, shown());
  }

  function draw() {
    offerProducts(product, listings, [["", "All markets"]]);
    feeds.want([["ticker", product.value]]);
    table.show(shown().reverse());
  }

  const element = h(".window.ticker", {}, h(".toolbar", {}, product, origins), table.element);
  return { element, tools: button("Export CSV", save, "quiet"), draw };
}

export default { id: "ticker", title: "Ticker", create };
