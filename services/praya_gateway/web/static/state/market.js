// The public market as this screen follows it: the watchlist, the chosen series, and the clock.

import { date } from "../shared/format.js";
import { Book } from "./book.js";
import { Feeds } from "./feeds.js";

const WATCHLIST_MAX = 200;
const TRADES_MAX = 5000;
const HOME_PRODUCT = "FEM";
const ALSO_WATCHED = ["GDU", "HSI"];
// The clock runs on between its ticks, but stops if they do.
const CLOCK_COAST_MS = 2000;

/** Adds a ticker update to a list of trades, oldest first. A bust marks the trade that it undoes. */
export function foldTicker(trades, { ticker, snapshot }) {
  if (snapshot) trades.length = 0;
  for (const entry of ticker.entries) {
    const key = `T${entry.shard}-${entry.trade}`;
    const undone = entry.busted && trades.findLast((each) => each.key === key);
    if (undone) undone.busted = true;
    else trades.push({ ...entry, key });
  }
  trades.splice(0, trades.length - TRADES_MAX);
}

export class Market {
  /** By series. */
  prices = new Map();
  /** These three are the chosen series'. */
  book = new Book();
  depth = undefined;
  trades = [];
  tradingDate = 0;
  #clock = { timeMs: 0, speed: 0, at: 0 };
  #followed;
  #opening;

  constructor(link, listings, prefs) {
    Object.assign(this, { link, listings, prefs });
    const take = (update) => this.take(update);
    this.feeds = {
      clock: new Feeds(link, take),
      watched: new Feeds(link, take),
      chosen: new Feeds(link, take),
    };
    this.feeds.clock.want([["clock", ""]]);
  }

  /** Why prices may be old, if they may. */
  get fault() {
    return Object.values(this.feeds).find((feeds) => feeds.watch.error)?.watch.error;
  }

  get nowMs() {
    const { timeMs, speed, at } = this.#clock;
    return timeMs + speed * Math.floor(Math.min(performance.now() - at, CLOCK_COAST_MS));
  }

  /** When the trading day began: at 06:00, after the night session. */
  get dayStartMs() {
    return Date.parse(`${date(this.tradingDate)}T06:00+08:00`);
  }

  get watchlist() {
    const names = this.prefs.get("watchlist") ?? this.#firstWatchlist();
    return names.filter((name) => this.listings.series.has(name));
  }

  /** The chosen series' terms; undefined until something is listed. */
  get chosen() {
    const { series } = this.listings;
    const names = [this.prefs.get("series"), this.#opening, this.#followed];
    return series.get(names.find((name) => series.has(name)) ?? this.watchlist[0]);
  }

  choose(name) {
    this.prefs.set("series", name);
    this.follow();
  }

  watch(name, on = true) {
    const others = this.watchlist.filter((each) => each !== name);
    if (on && others.length >= WATCHLIST_MAX)
      throw new Error(`a watchlist holds ${WATCHLIST_MAX} series`);
    this.prefs.set("watchlist", on ? [...others, name] : others);
  }

  /** The best guess at where a series is trading, on its tick. */
  reference(name) {
    const { bid, ask, last, close, indicative, tick } = this.prices.get(name) ?? {};
    // Before an auction the book may be crossed, and then its middle means nothing.
    if (indicative) return indicative.price;
    if (bid && ask) return ((bid.price + ask.price) / 2n / tick) * tick;
    return last ?? bid?.price ?? ask?.price ?? close;
  }

  /** Brings the subscriptions into line with the watchlist and the chosen series. */
  follow() {
    const name = this.chosen?.name;
    if (name !== this.#followed) {
      this.#followed = name;
      Object.assign(this, { book: new Book(), depth: undefined, trades: [] });
    }
    this.feeds.watched.want(this.watchlist.map((each) => ["prices", each]));
    this.feeds.chosen.want(
      name ? ["prices", "depth", "orders", "ticker"].map((feed) => [feed, name]) : [],
    );
  }

  take(update) {
    const { prices, depth, orders, ticker, clock, snapshot, timeMs } = update;
    for (const each of prices?.series ?? []) this.prices.set(each.series, each);
    if (prices && !this.#opening) this.#openOnTheBusiest();
    if (depth) this.depth = depth;
    if (orders) this.book.apply(orders.orders, snapshot);
    if (ticker) foldTicker(this.trades, update);
    if (clock) {
      this.#clock = { timeMs, speed: clock.speed, at: performance.now() };
      this.tradingDate = clock.tradingDate;
    }
  }

  /** Once only, so that the screen never changes series by itself. */
  #openOnTheBusiest() {
    const rows = this.watchlist.map((name) => this.prices.get(name));
    if (rows.includes(undefined)) return;
    const merit = (row) => row.volume + (row.phase === "open");
    this.#opening = rows.sort((a, b) => merit(b) - merit(a))[0]?.series;
  }

  #firstWatchlist() {
    const { products } = this.link.who;
    const listed = this.listings.of(products.includes(HOME_PRODUCT) ? HOME_PRODUCT : products[0]);
    const singles = listed.filter((each) => !each.kind).slice(0, 5);
    const names = singles.map((each) => each.name);
    const isSpreadOf = (pair) => (each) =>
      each.kind === "spread" && each.legs.every((leg) => pair.includes(leg.series));
    const spreads = [0, 1].map((n) => listed.find(isSpreadOf(names.slice(n, n + 2))));
    const others = ALSO_WATCHED.map((code) => products.includes(code) && this.listings.of(code)[0]);
    return [
      ...new Set([...singles, ...spreads, ...others].filter(Boolean).map((each) => each.name)),
    ];
  }
}
