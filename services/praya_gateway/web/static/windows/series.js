// Every series and combination of a product, from which the watchlist is chosen.

import { countColumn, priceColumn } from "../frame/columns.js";
import { offerProducts } from "../frame/fields.js";
import { button, h, input, segments, select } from "../shared/dom.js";
import { capital, date, words } from "../shared/format.js";
import { Table } from "../shared/table.js";
import { Feeds } from "../state/feeds.js";
import { describe } from "../state/listings.js";

const singleKind = (row) => (row.flexible ? "Flexible option" : row.right ? "Option" : "Future");
const kindOf = (row) => capital(row.strategy) || words(row.kind) || singleKind(row);

function create(app) {
  const { market, listings, link, redraw } = app;
  const feeds = new Feeds(link, (update) => market.take(update));
  const product = select({}, { "aria-label": "Product", onchange: redraw });
  const kinds = segments(
    "Kind",
    { all: "All", single: "Series", combined: "Combinations" },
    redraw,
  );
  const filter = input({ placeholder: "Filter", "aria-label": "Filter", oninput: redraw });
  let watched = new Set();
  const star = (row) => {
    const on = watched.has(row.name);
    const toggle = button(
      on ? "★" : "☆",
      () => app.attempt(() => market.watch(row.name, !on)),
      "quiet",
    );
    return Object.assign(toggle, { ariaLabel: `Watch ${row.name}`, ariaPressed: String(on) });
  };
  const price = (title, read) => priceColumn(listings, title, read, 4.6);
  const table = new Table({
    label: "Series/Combinations",
    key: (row) => row.name,
    empty: "Nothing of this kind is listed.",
    choose: "one",
    onChoose: (row) => market.choose(row.name),
    columns: [
      {
        title: "Watch",
        width: 3.8,
        text: (row) => watched.has(row.name),
        node: star,
        onClick: () => {},
      },
      { title: "Series", width: 11, text: (row) => row.name, tone: () => "strong" },
      { title: "Kind", width: 8.6, text: kindOf },
      { title: "Terms", width: 9, grow: true, text: describe, tone: () => "dim" },
      { title: "Last day", width: 6.4, text: (row) => date(row.lastTradingDay), tone: () => "dim" },
      { title: "Phase", width: 5.6, text: (row) => words(row.phase ?? "") },
      { ...price("Bid", (row) => row.bid?.price), tone: () => "buy" },
      { ...price("Ask", (row) => row.ask?.price), tone: () => "sell" },
      countColumn("Volume", (row) => row.volume, 4.6),
    ],
  });

  function draw() {
    const first = !product.value;
    offerProducts(product, listings);
    if (first) product.value = market.chosen?.product ?? product.value;
    feeds.want(product.value ? [["prices", product.value]] : []);
    watched = new Set(market.watchlist);
    const typed = filter.value.trim().toUpperCase();
    const wanted = (each) =>
      (kinds.value === "all" || (kinds.value === "combined") === Boolean(each.kind)) &&
      (!typed || `${each.name} ${describe(each)}`.toUpperCase().includes(typed));
    const rows = listings.of(product.value).filter(wanted);
    table.selected = new Set([market.chosen?.name]);
    table.show(
      rows.map((each) => ({ ...each, ...market.prices.get(each.name), series: each.name })),
    );
  }

  const tailor = app.trades && button("Tailor-made…", () => app.open("tailor-made"));
  const toolbar = h(".toolbar", {}, product, kinds, filter, h(".spacer"), tailor);
  return { element: h(".window", {}, toolbar, table.element), draw, focus: () => filter.focus() };
}

export default { id: "series", title: "Series/Combinations", create };
