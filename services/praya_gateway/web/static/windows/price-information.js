// The watchlist's best prices and the day's figures (HKATS Procedures 3.8).

import { countColumn, executable, numberColumn, priceColumn } from "../frame/columns.js";
import { button, h } from "../shared/dom.js";
import { abs, words } from "../shared/format.js";
import { Table } from "../shared/table.js";

function create(app) {
  const { market, listings } = app;
  const price = (title, read) => priceColumn(listings, title, read, 4.5);
  const change = ({ last, close, open }) =>
    last === undefined ? undefined : last - (close ?? open ?? last);
  const arrow = (value) => (value > 0n ? "▲ " : value < 0n ? "▼ " : "");
  const name = (row) =>
    row.phase && row.phase !== "open" ? `${row.series} · ${words(row.phase)}` : row.series;
  const changeText = (row) =>
    change(row) === undefined
      ? ""
      : arrow(change(row)) + listings.price(row.series, abs(change(row)));
  const best = (side, level, title) =>
    [
      countColumn(`${title} qty`, (row) => row[level]?.qty, 4.2),
      { ...price(title, (row) => row[level]?.price), tone: () => side },
    ].map((column) => executable(app, side, (row) => row[level], column));
  // Before the open, what the auction would give stands in for the last trade.
  const last = price("Last", (row) => row.indicative?.price ?? row.last);
  const table = new Table({
    label: "Price Information",
    key: (row) => row.series,
    empty: "The watchlist is empty. Add to it in Series/Combinations.",
    choose: "one",
    onChoose: (row) => market.choose(row.series),
    columns: [
      {
        title: "Series",
        width: 12.6,
        text: name,
        tone: (row) => (row.phase === "open" ? "strong" : "dim"),
      },
      ...best("buy", "bid", "Bid"),
      ...best("sell", "ask", "Ask").reverse(),
      {
        ...last,
        text: (row) => (row.indicative ? "≈" : "") + last.text(row),
        tone: () => "strong",
      },
      countColumn("Qty", (row) => row.indicative?.qty ?? row.lastQty, 3.2),
      numberColumn("Change", 5, changeText, {
        hint: "From the last closing quotation, or else the day's open",
        tone: (row) => (change(row) > 0n ? "buy" : change(row) < 0n ? "sell" : "dim"),
      }),
      price("High", (row) => row.high),
      price("Low", (row) => row.low),
      countColumn("Volume", (row) => row.volume, 4.8),
      countColumn("Open int.", (row) => row.openInterest, 5),
    ],
  });
  const drop = () => table.chosen.forEach((row) => market.watch(row.series, false));
  const remove = button("Remove", drop, "quiet");

  function draw() {
    table.selected = new Set([market.chosen?.name]);
    table.show(market.watchlist.map((series) => market.prices.get(series) ?? { series }));
    remove.disabled = !table.selected.size;
  }

  const tools = [button("Add", () => app.open("series"), "quiet"), remove];
  return { element: h(".window", {}, table.element), tools, draw };
}

export default { id: "price-information", title: "Price Information", create };
