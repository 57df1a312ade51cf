// One series' public book, and what an order would get from it (HKATS Procedures 3.6).

import { abs } from "../shared/format.js";

export const opposite = (side) => (side === "buy" ? "sell" : "buy");

export class Book {
  /** False until the first snapshot. */
  ready = false;
  #orders = new Map();
  #sorted = {};

  apply(orders, snapshot) {
    if (snapshot) this.#orders.clear();
    for (const order of orders) {
      if (order.qty) this.#orders.set(order.id, order);
      else this.#orders.delete(order.id);
    }
    this.#sorted = {};
    this.ready = true;
  }

  /** A side's orders by priority. Auction Orders, which have no price, come first. */
  queue(side) {
    const ahead = (a, b) => {
      if (a.price === b.price) return 0;
      if (a.price === undefined || b.price === undefined) return a.price === undefined ? -1 : 1;
      return a.price > b.price === (side === "buy") ? -1 : 1;
    };
    this.#sorted[side] ??= [...this.#orders.values()].filter((o) => o.side === side).sort(ahead);
    return this.#sorted[side];
  }

  /** A side's quantity at each price, best first. */
  levels(side) {
    const levels = new Map();
    for (const { price, qty } of this.queue(side)) {
      if (price !== undefined) levels.set(price, (levels.get(price) ?? 0) + qty);
    }
    return levels;
  }

  /** What an order would get: its `qty`, its `worst` price, and the `average` if it got all. */
  sweep(side, wanted, limit) {
    let [qty, cost, worst] = [0, 0n, undefined];
    for (const [price, size] of this.levels(opposite(side))) {
      const beyond = limit !== undefined && (side === "buy" ? price > limit : price < limit);
      if (beyond || qty >= wanted) break;
      const taken = Math.min(size, wanted - qty);
      [qty, cost, worst] = [qty + taken, cost + price * BigInt(taken), price];
    }
    return { qty, worst, average: qty && qty === wanted ? divide(cost, BigInt(qty)) : undefined };
  }
}

/** To the nearest, and a half away from zero. */
function divide(total, count) {
  const size = (2n * abs(total) + count) / (2n * count);
  return total < 0n ? -size : size;
}
