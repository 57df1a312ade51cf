// What the firm's reports add up to: its orders, its trades, and the blocks that await it.

const KEPT_MAX = 10_000;
const HOME_SHIFT = 44n;
const TRADE_STATUSES = {
  traded: "registered",
  transferred_in: "transferred in",
  transferred_out: "transferred out",
  busted: "busted",
};

export const left = (order) => order.qty - order.filled;

/** Such as "0-17". A number that came with a product from another shard says which. */
export function idOf(shard, number) {
  const home = BigInt(number) >> HOME_SHIFT;
  return home ? `${home - 1n}-${BigInt(number) - (home << HOME_SHIFT)}` : `${shard}-${number}`;
}

function keep(map, key, value) {
  map.set(key, value);
  if (map.size > KEPT_MAX) map.delete(map.keys().next().value);
}

/**
 * All that is in the trading day's statement, and what the next has so far. Between them they have
 * every trade of the day, as clearing files T+1's trades under the next.
 */
export async function tradesOfTheDay(link, tradingDate) {
  const found = new Map();
  for (const date of [0, tradingDate]) {
    let page = "";
    do {
      const response = await link.call("ClearingService/ListClearedTrades", { date, page });
      for (const trade of response.trades) {
        if (trade.statementDate >= tradingDate)
          found.set(`${tradeKey(trade)} ${trade.statementDate} ${trade.status}`, trade);
      }
      page = response.page;
    } while (page);
  }
  const inOrder = (a, b) => a.timeMs - b.timeMs || a.statementDate - b.statementDate;
  return [...found.values()].sort(inOrder);
}

export const tradeKey = ({ trade, side, series }) => `${trade} ${side} ${series}`;

export class Blotter {
  /** Each order's latest report: those that are open or inactive; and all, by their last change. */
  live = new Map();
  history = new Map();
  /** Shaped like clearing's, one for each leg. */
  trades = new Map();
  /** For each of the firm's trades, by its id, the users who made it. */
  parties = new Map();
  offers = new Map();
  /** Words for the firm alone. */
  memos = new Map();

  take(report) {
    const { kind, shard, number, orderId, timeMs, block } = report;
    report.key = orderId ? idOf(shard, orderId) : `${shard}#${number}`;
    if (report.fill) this.#takeFill(report);
    if (block) this.#takeBlock(report);
    if (kind === "memo") keep(this.memos, report.key, report);
    if (kind === "protected") {
      const text = `Protection has cancelled account ${report.account}'s quotes in ${report.series}.`;
      keep(this.memos, report.key, { key: report.key, timeMs, text });
    }
    if (kind === "rejected" && report.ref) keep(this.history, report.key, report);
    if (report.status && orderId) this.#takeOrder(report);
  }

  /** Adds trades that are older than the first report. A side's last row says how it stands. */
  remember(cleared) {
    const known = [...this.trades.values()];
    this.trades.clear();
    for (const trade of [...cleared, ...known]) this.#keepTrade(trade);
  }

  /** The user's own active orders in a series' book. */
  resting(user, series) {
    const rests = (order) => order.status === "open" && !order.block;
    return [...this.live.values()].filter(
      (o) => o.user === user && o.series === series && rests(o),
    );
  }

  #takeOrder(report) {
    const { key, kind, status } = report;
    // A listing says how an order stands, but not since when.
    if (kind === "status" && this.live.has(key)) return;
    if (kind === "status") report.timeMs = 0;
    if (status === "open" || status === "inactive") this.live.set(key, report);
    else this.live.delete(key);
    this.history.delete(key);
    keep(this.history, key, report);
  }

  #takeFill({ kind, shard, timeMs, series, side, fill, user, account, ref }) {
    for (const leg of fill.legs.length ? fill.legs : [{ ...fill, series, side }]) {
      const trade = {
        ...leg,
        trade: `T${idOf(shard, leg.trade)}`,
        kind: fill.kind,
        timeMs,
        user,
        account,
        ref,
      };
      const known = kind !== "traded" && this.trades.get(tradeKey(trade));
      this.#keepTrade({ ...(known || trade), account, status: TRADE_STATUSES[kind] });
    }
  }

  #keepTrade(trade) {
    keep(this.trades, tradeKey(trade), trade);
    keep(this.parties, trade.trade, new Set(this.parties.get(trade.trade)).add(trade.user));
  }

  #takeBlock(report) {
    const { kind, block, series, side, qty, price } = report;
    const same = (offer) =>
      offer.block.deal === block.deal &&
      offer.block.counterparty === block.counterparty &&
      [offer.series, offer.side, offer.qty, offer.price].join() ===
        [series, side, qty, price].join();
    if (kind === "block_offered") keep(this.offers, report.key, report);
    if (kind === "block_withdrawn" || kind === "traded") {
      this.offers.delete([...this.offers.values()].find(same)?.key);
    }
  }
}
