// The columns that several windows have.

import { capital, count, day, time } from "../shared/format.js";

export const timeColumn = {
  title: "Time",
  width: 5.2,
  text: (row) => time(row.timeMs),
  tone: () => "dim",
};
/** The time if it was in this trading day, and otherwise the date. */
export const when = (market, timeMs) =>
  timeMs && timeMs < market.dayStartMs ? day(timeMs).slice(4, -5) : time(timeMs);
export const whenColumn = (market) => ({ ...timeColumn, text: (row) => when(market, row.timeMs) });
export const seriesColumn = { title: "Series", width: 7.6, text: (row) => row.series };
export const userColumn = { title: "User", width: 4.6, text: (row) => row.user };
export const accountColumn = {
  title: "Account",
  width: 4.8,
  text: (row) => row.account || (row.series && "house"),
};
export const refColumn = { title: "Ref", width: 7.8, text: (row) => row.ref, tone: () => "dim" };
export const ownerColumns = [userColumn, accountColumn, refColumn];
export const buttonColumn = (width, node) => ({ title: "", width, text: () => "", node });

export function numberColumn(title, width, text, more) {
  return { title, width, numeric: true, text, ...more };
}

/** Blank for none. */
export const countColumn = (title, read, width = 3.8) =>
  numberColumn(title, width, (row) => count(read(row) || undefined));

export const priceColumn = (listings, title = "Price", read = (row) => row.price, width = 5) =>
  numberColumn(title, width, (row) =>
    row.auction ? "Auction" : row.series && listings.price(row.series, read(row)),
  );

/** What an order or a trade is for. */
export const termColumns = (listings) => [
  seriesColumn,
  { title: "Side", width: 3.2, text: (row) => capital(row.side), tone: (row) => row.side },
  priceColumn(listings),
];

/**
 * A bid or ask cell, from which a double click opens Execute Order (HKATS Procedures 3.6). `side` is
 * that of the orders shown, and `read(row)` gives their `price`, if there are any.
 */
export function executable(app, side, read, column) {
  const open = (row) => {
    const [price, series] = [read(row)?.price, row.series];
    if (price !== undefined)
      app.open("execute-order", { series, price, side: side === "buy" ? "sell" : "buy" });
  };
  const tone = (row) => `${column.tone?.(row) ?? ""} ${app.trades && read(row) ? "live" : ""}`;
  return { ...column, tone, onDoubleClick: app.trades ? open : undefined };
}
