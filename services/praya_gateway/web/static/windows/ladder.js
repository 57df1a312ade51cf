// A row for each price. A click on the bid side buys there, on the ask side sells, and on the user's
// own quantity cancels it. The prices never move by themselves, so a click lands where it was aimed.

import { countColumn, priceColumn } from "../frame/columns.js";
import { accountInput, qtyInput } from "../frame/fields.js";
import { button, check, h, input, set } from "../shared/dom.js";
import { Table } from "../shared/table.js";
import { left } from "../state/blotter.js";

const WHEEL_PX_PER_ROW = 40;

function create(app) {
  const { market, listings, dealer, prefs, trades } = app;
  const [qty, account] = [qtyInput(1), accountInput(app.who)];
  const oneClick = input({
    checked: prefs.get("oneClick"),
    onchange: () => prefs.set("oneClick", oneClick.checked),
  });
  const centre = button("Centre", () => focus({ centre: true }), "quiet");
  let [series, top, wheeled] = [undefined, undefined, 0];

  const enter = (side) => (row) => {
    const order = () => ({
      series: row.series,
      side,
      qty: qty.read(),
      price: row.price,
      account: account.value.trim(),
    });
    app.attempt(() => dealer.enter(order(), { alwaysConfirm: !oneClick.checked }));
  };
  const own = (side, title) => ({
    ...countColumn(title, (row) => row.own[side].reduce((sum, order) => sum + left(order), 0), 3.9),
    tone: (row) => (row.own[side].length ? `mine ${side}` : ""),
    onClick: (row) =>
      row.own[side].length && app.attempt(() => dealer.each("cancel", row.own[side])),
  });
  const depth = (side, title) => ({
    ...countColumn(title, (row) => row[side]),
    grow: true,
    fill: (row) => (row[side] ?? 0) / row.most,
    tone: () => `${side} ${side}-bar ${trades ? "live" : ""}`,
    onClick: trades ? enter(side) : undefined,
  });
  const price = {
    ...priceColumn(listings, "Price", (row) => row.price, 5.4),
    tone: (row) => `rung ${row.last ? "last" : ""} ${row.buy || row.sell ? "" : "dim"}`,
  };
  const middle = [depth("buy", "Bid"), price, depth("sell", "Ask")];
  const columns = trades ? [own("buy", "Buys"), ...middle, own("sell", "Sells")] : middle;
  const table = new Table({ label: "Ladder", key: (row) => `${row.series} ${row.price}`, columns });

  function onWheel(event) {
    event.preventDefault();
    wheeled += event.deltaY;
    const rows = Math.trunc(wheeled / WHEEL_PX_PER_ROW);
    wheeled -= rows * WHEEL_PX_PER_ROW;
    if (top !== undefined) top -= BigInt(rows) * market.chosen.tick;
    draw();
  }
  table.element.addEventListener("wheel", onWheel, { passive: false });

  function draw() {
    const { chosen, book } = market;
    if (series !== chosen?.name) [series, top] = [chosen?.name, undefined];
    const length = table.capacity;
    const reference = market.reference(series);
    if (top === undefined && reference !== undefined && book.ready && length) {
      top = (reference / chosen.tick + BigInt(length >> 1)) * chosen.tick;
    }
    if (top === undefined)
      return table.show(
        [],
        book.ready && length ? "No price yet. The first order gives the ladder one." : "",
      );
    const [bids, asks] = [book.levels("buy"), book.levels("sell")];
    const mine = app.blotter.resting(app.who.user, series).filter((order) => !order.auction);
    const prices = Array.from({ length }, (_, n) => top - BigInt(n) * chosen.tick);
    const most = Math.max(
      1,
      ...prices.flatMap((each) => [bids.get(each) ?? 0, asks.get(each) ?? 0]),
    );
    const row = (price) => {
      const here = mine.filter((order) => order.price === price);
      const own = { buy: [], sell: [], ...Object.groupBy(here, (order) => order.side) };
      const last = price === market.prices.get(series)?.last;
      return { series, price, buy: bids.get(price), sell: asks.get(price), most, own, last };
    };
    table.show(prices.map(row));
    const away = reference > top ? "▲ " : reference < prices.at(-1) ? "▼ " : "";
    set(centre, { textContent: `${away}Centre`, className: away ? "primary" : "quiet" });
  }

  function focus(terms) {
    if (terms.centre) top = undefined;
    draw();
  }

  account.ariaLabel = "Account";
  const toolbar = trades && h(".toolbar", {}, qty.element, account, check("One click", oneClick));
  return { element: h(".window.ladder", {}, toolbar, table.element), tools: centre, draw, focus };
}

export default { id: "ladder", title: "Ladder", key: "C", create };
