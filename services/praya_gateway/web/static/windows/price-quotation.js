// A market maker's quote in each series of the watchlist (HKATS Procedures 4.3).

import { buttonColumn, seriesColumn } from "../frame/columns.js";
import { Quoting } from "../frame/quoting.js";
import { button, h } from "../shared/dom.js";
import { plural } from "../shared/format.js";
import { Table } from "../shared/table.js";

function create(app) {
  const { market, listings, dealer } = app;
  const quoting = new Quoting(app);
  const pull = (series) =>
    app.attempt(async () => {
      const cancelQuotes = { series, account: quoting.account.value.trim() };
      app.say(`Pulled ${plural(await dealer.sweep(series, { cancelQuotes }), "side")}`);
    });
  const best = ({ series }) => {
    const { bid, ask } = market.prices.get(series) ?? {};
    return bid || ask
      ? [bid, ask].map((level) => listings.price(series, level?.price) || "–").join(" / ")
      : "";
  };
  const table = new Table({
    label: "Price Quotation",
    key: (row) => row.key,
    empty: "Series on the watchlist can be quoted here.",
    columns: [
      { ...seriesColumn, tone: () => "strong" },
      { title: "Market", width: 8.8, text: best, tone: () => "dim" },
      ...quoting.columns("Send"),
      buttonColumn(3.8, (row) => button("Pull", () => pull(row.series), "quiet")),
    ],
  });

  function draw() {
    const rows = market.watchlist.map((series) => ({ key: series, series }));
    quoting.keepOnly(rows);
    table.show(rows);
  }

  const tools = [quoting.tools, button("Pull all", () => pull(""), "danger")];
  return { element: h(".window.quoting", {}, table.element), tools, draw };
}

export default { id: "price-quotation", title: "Price Quotation", create };
