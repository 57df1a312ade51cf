// What is listed, and what the exchange has announced. Both come from the gateway's notices.

import { month, price } from "../shared/format.js";

const NEWS_MAX = 1000;

export class Listings {
  /** By code: each one's latest Listing, with its `shard`. */
  products = new Map();
  /** By name: each ListedSeries, with its `product`, `shard` and `tick`. */
  series = new Map();
  /** Oldest first. */
  messages = [];
  quoteRequests = [];
  #after = [];
  #byProduct;

  constructor(link, onMessage) {
    this.onMessage = onMessage;
    this.#after = Array(link.who.shards).fill(0);
    const take = ({ notices }) => notices.forEach((notice) => this.#take(notice));
    link.watch("GatewayService/NoticeStream", () => ({ after: this.#after }), take);
  }

  of(product) {
    this.#byProduct ??= Map.groupBy(this.series.values(), (each) => each.product);
    return this.#byProduct.get(product) ?? [];
  }

  /** The series that a user has named, in any case. Throws if there is none. */
  find(text) {
    const name = text.trim();
    const found = this.series.get(name) ?? this.series.get(name.toUpperCase());
    if (!found) throw new Error(name ? `no series ${name} is listed` : "name a series");
    return found;
  }

  /** A price as the series writes it. */
  price(name, value) {
    return price(value, this.series.get(name)?.tick);
  }

  #take({ shard, number, timeMs, listing, tailorMadeChanged, marketMessage, quoteRequested }) {
    this.#after[shard] = number;
    const news = { key: `${shard}-${number}`, timeMs };
    // After a move, the old shard's listing may come later than the new one's.
    const known = this.products.get(listing?.product);
    if (listing && !(known?.shard !== shard && known?.timeMs > timeMs))
      this.#list({ ...listing, shard, timeMs });
    if (tailorMadeChanged?.deleted) this.series.delete(tailorMadeChanged.terms.name);
    else if (tailorMadeChanged)
      this.#add(tailorMadeChanged.terms, tailorMadeChanged.product, shard);
    if (listing || tailorMadeChanged) this.#byProduct = undefined;
    if (quoteRequested) post(this.quoteRequests, { ...news, ...quoteRequested });
    if (marketMessage) this.#announce({ ...news, ...marketMessage }, shard);
  }

  /** A message to the whole exchange comes from every shard, at nearly the same time. */
  #announce(message, shard) {
    const twin = this.messages.findLast(
      (each) =>
        each.text === message.text &&
        !each.shards.has(shard) &&
        Math.abs(each.timeMs - message.timeMs) < 60_000,
    );
    if (twin) return twin.shards.add(shard);
    post(this.messages, { ...message, shards: new Set([shard]) });
    this.onMessage(message);
  }

  #list(listing) {
    const kept = this.of(listing.product).filter((each) => each.kind === "tailor_made");
    for (const { name } of this.of(listing.product)) this.series.delete(name);
    this.products.set(listing.product, listing);
    for (const each of [...listing.series, ...kept])
      this.#add(each, listing.product, listing.shard);
  }

  #add(terms, product, shard) {
    const tick = this.products.get(product)?.tick;
    this.series.set(terms.name, { ...terms, product, shard, tick });
  }
}

function post(list, item) {
  list.push(item);
  list.sort((a, b) => a.timeMs - b.timeMs);
  list.splice(0, list.length - NEWS_MAX);
}

/** Such as "Apr 27", "Mar 27 24000 call" or "+1 FEMK7 -1 FEMJ7". */
export function describe(series) {
  if (series.legs.length) {
    return series.legs
      .map(({ series, ratio }) => `${ratio > 0n ? "+" : ""}${ratio} ${series}`)
      .join(" ");
  }
  return [month(series.month), series.right && price(series.strike), series.right].join(" ").trim();
}
