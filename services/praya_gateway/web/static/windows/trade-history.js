// The firm's trades (HKATS Procedures 3.13), and the export of all its trading day's (6.2).

import { countColumn, ownerColumns, termColumns, whenColumn } from "../frame/columns.js";
import { saveCsv } from "../shared/csv.js";
import { button, h } from "../shared/dom.js";
import { date, plural, price, stamp, words } from "../shared/format.js";
import { Table } from "../shared/table.js";
import { tradeKey, tradesOfTheDay } from "../state/blotter.js";

const EXPORTED = {
  trade: (trade) => trade.trade,
  time: (trade) => stamp(trade.timeMs),
  series: (trade) => trade.series,
  side: (trade) => trade.side,
  price: (trade) => price(trade.price, trade.tick),
  qty: (trade) => trade.qty,
  kind: (trade) => trade.kind,
  user: (trade) => trade.user,
  account: (trade) => trade.account || "house",
  ref: (trade) => trade.ref,
  status: (trade) => trade.status,
  clearing_date: (trade) => date(trade.clearingDate),
  currency: (trade) => trade.currency,
  fee: (trade) => trade.fee,
  levy: (trade) => trade.levy,
  statement_date: (trade) => date(trade.statementDate),
};

function create(app) {
  const { blotter, market } = app;
  const table = new Table({
    label: "Trade History",
    key: tradeKey,
    empty: "No trades.",
    tone: (trade) => (trade.status === "busted" ? "struck" : ""),
    columns: [
      whenColumn(market),
      { title: "Trade", width: 5.6, text: (trade) => trade.trade, tone: () => "dim" },
      ...termColumns(app.listings),
      countColumn("Qty", (trade) => trade.qty),
      { title: "Kind", width: 5, text: (trade) => words(trade.kind) },
      ...ownerColumns,
      {
        title: "Status",
        width: 6,
        grow: true,
        text: (trade) => words(trade.status),
        tone: () => "dim",
      },
    ],
  });

  async function save() {
    const day = market.tradingDate;
    if (!day) throw new Error("nothing was exported: the trading day is not known yet");
    const trades = await tradesOfTheDay(app.link, day);
    saveCsv(`trades-${date(day)}.csv`, EXPORTED, trades);
    app.say(`Exported ${plural(trades.length, "trade")}`);
  }

  const draw = () =>
    table.show([...blotter.trades.values()].reverse().sort((a, b) => b.timeMs - a.timeMs));
  const tools = button("Export CSV", () => app.attempt(save), "quiet");
  return { element: h(".window", {}, table.element), tools, draw };
}

export default { id: "trade-history", title: "Trade History", create };
