// The firm's positions with their profit, and the room left under the exchange's position limits.

import { accountColumn, countColumn, numberColumn, seriesColumn } from "../frame/columns.js";
import { h, set } from "../shared/dom.js";
import { abs, capital, count, money, price } from "../shared/format.js";
import { Table } from "../shared/table.js";
import { polled } from "../state/polled.js";

const CENT = 10_000n;
const NEARLY_FULL = 0.9;

function millionths(decimal) {
  const [whole, fraction = ""] = decimal.split(".");
  return BigInt(whole + fraction.padEnd(6, "0").slice(0, 6));
}

const signed = (value) => (value > 0n ? "+" : "") + money(price(value, CENT));
const toneOf = (value) => (value > 0n ? "good" : value < 0n ? "bad" : "dim");
const used = (row) => Number(abs(row.net)) / row.size;

function totals(positions) {
  const sum = (rows) => rows.reduce((total, row) => total + millionths(row.profit), 0n);
  const byCurrency = [...Map.groupBy(positions, (row) => row.currency)];
  return byCurrency.map(([currency, rows]) => `${signed(sum(rows))} ${currency}`).join(", ");
}

function create({ link, listings }) {
  const holdings = polled(link, "ClearingService/ListHoldings");
  const held = new Table({
    label: "Positions",
    key: (row) => `${row.account} ${row.series}`,
    columns: [
      seriesColumn,
      accountColumn,
      { ...countColumn("Long", (row) => row.long), tone: () => "buy" },
      { ...countColumn("Short", (row) => row.short), tone: () => "sell" },
      numberColumn("Mark", 4.6, (row) => (row.price ? price(row.price, row.tick) : "")),
      numberColumn("Profit", 9, (row) => `${signed(millionths(row.profit))} ${row.currency}`, {
        hint: "At the mark, since the last statement",
        tone: (row) => toneOf(millionths(row.profit)),
      }),
    ],
  });
  const title = (limit) =>
    listings.products.has(limit.toUpperCase())
      ? limit.toUpperCase()
      : capital(limit.replaceAll("-", " "));
  const name = ({ client, limit, months }) =>
    [client, title(limit), months !== "all months" && months].filter(Boolean).join(", ");
  const room = new Table({
    label: "Limit headroom",
    key: (row) => `${row.client} ${row.limit} ${row.months}`,
    columns: [
      { title: "Position limit", width: 7, grow: true, text: name },
      numberColumn("Net / limit", 8, (row) => `${count(row.net)} / ${count(row.size)}`, {
        fill: used,
        tone: (row) => (used(row) >= NEARLY_FULL ? "warn" : ""),
      }),
      numberColumn("Can buy", 4.8, (row) => count(row.toBuy)),
      numberColumn("Can sell", 4.8, (row) => count(row.toSell)),
    ],
  });
  const total = h("span");

  function draw() {
    const { response, error } = holdings();
    const positions = response?.positions ?? [];
    held.show(positions, response ? "No positions." : "");
    room.show(response?.limits ?? [], response ? "No position limit is in use." : "");
    const textContent = error
      ? capital(error.message)
      : positions.length
        ? `Profit ${totals(positions)}`
        : "";
    set(total, { textContent, className: error ? "warn" : "strong" });
  }

  return { element: h(".window.pair", {}, held.element, room.element), tools: total, draw };
}

export default { id: "positions", title: "Positions", create };
