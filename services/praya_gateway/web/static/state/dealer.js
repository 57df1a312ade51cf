// What a trader does: each act is checked, confirmed if need be, sent once, and its outcome told.

import { confirm } from "../shared/dialog.js";
import { abs, capital, count, plural } from "../shared/format.js";
import { idOf, left } from "./blotter.js";

const REF_LETTERS = "ABCDEFGHJKLMNPQRSTUVWXYZ23456789";
// The same order again as soon as this is a bounce of the key or the button.
const BOUNCE_MS = 400;
const DEALT = { buy: "Bought", sell: "Sold" };

export function newRef() {
  const letters = [...crypto.getRandomValues(new Uint8Array(8))].map((n) => REF_LETTERS[n % 32]);
  return `W${letters.join("")}`;
}

export class Dealer {
  #last = { text: "", at: 0 };

  constructor(app) {
    this.app = app;
  }

  /** Such as "Buy 5 FEMJ7 at 101.25". */
  describe({ side, qty, series, price, auction }) {
    const at = auction ? "the opening price" : this.app.listings.price(series, price);
    return `${capital(side)} ${count(qty)} ${series} at ${at}`;
  }

  /** Resolves to the answer, or to false if the user thought better of it. Throws a rejection. */
  async enter(order, { alwaysConfirm = false } = {}) {
    const text = this.describe(order);
    if (text === this.#last.text && performance.now() - this.#last.at < BOUNCE_MS) return false;
    this.#last = { text, at: performance.now() };
    if (!(await this.approved(order, alwaysConfirm))) return false;
    const { shard } = this.app.listings.find(order.series);
    return this.ask(shard, { enter: { ref: newRef(), ...order } }, text);
  }

  async amend(order, changes) {
    const next = { ...order, ...changes };
    const bolder = next.qty > order.qty || next.price !== order.price;
    if (bolder && !(await this.approved({ ...next, qty: left(next) }))) return false;
    // A dialog can stay open until the order's ref is another's.
    const live = this.app.blotter.live.get(order.key);
    if (!live) throw new Error(`order ${order.ref} has ended`);
    return this.ask(
      live.shard,
      { amend: { ref: order.ref, ...changes } },
      `Change of ${order.ref}`,
    );
  }

  /** `action` is "cancel", "inactivate" or "activate". Each order stands or falls alone. */
  async each(action, orders) {
    const ask = (order) => this.app.stream.ask(order.shard, { [action]: { ref: order.ref } });
    const refused = (await Promise.all(orders.map(ask))).filter((answer) => answer.rejection);
    const done = { cancel: "Cancelled", inactivate: "Inactivated", activate: "Activated" }[action];
    const text = `${done} ${plural(orders.length - refused.length, "order")}`;
    if (refused.length)
      throw new Error(`${text}; ${refused.length} refused: ${refused[0].rejection.message}`);
    this.app.say(text);
  }

  /** Asks the shard of a series or product, or every shard if `target` is empty. Gives the count. */
  async sweep(target, request) {
    const { listings, stream } = this.app;
    const terms = listings.products.get(target) ?? listings.series.get(target);
    const shards = terms ? [terms.shard] : stream.shards.map((each) => each.shard);
    const answers = await Promise.all(shards.map((shard) => stream.ask(shard, request)));
    const qty = answers.reduce((sum, answer) => sum + answer.qty, 0);
    const faults = answers
      .map((answer) => answer.rejection?.message ?? answer.text)
      .filter(Boolean);
    if (faults.length) throw new Error(`cancelled ${count(qty)}, but ${faults[0]}`);
    return qty;
  }

  /** Says how the request ended, even if the window that made it has been closed since. */
  async ask(shard, request, what) {
    const answer = await this.app.stream.ask(shard, request);
    if (answer.rejection) {
      // A rejection does not repeat the order, but Order History is the better for having it.
      const { series, side, qty, price } = request.enter ?? {};
      if (series) Object.assign(answer, { series, side, qty, price });
      this.app.say(`${what} was rejected: ${answer.rejection.message}`, "bad");
      throw Object.assign(new Error(answer.rejection.message), { said: true });
    }
    if (answer.kind === "done") this.app.say(`${what}: done`);
    return answer;
  }

  /** Asks first about an order that is large, or priced far through the market. */
  async approved(order, always = false) {
    const doubts = this.doubts(order);
    if (!always && !doubts.length) return true;
    return confirm("Confirm Order", this.describe(order), capital(order.side), order.side, doubts);
  }

  doubts({ side, qty, series, price, auction }) {
    const { prefs, market, listings } = this.app;
    const [large, percent] = [prefs.get("largeQty"), prefs.get("farPercent")];
    const doubts =
      qty >= large ? [`This is a large order: ${count(large)} contracts or more.`] : [];
    const reference = market.reference(series);
    // A combination's price is near zero, so a share of it means nothing.
    if (auction || !reference || listings.series.get(series)?.legs.length) return doubts;
    const through = side === "buy" ? price - reference : reference - price;
    if (100n * through > BigInt(percent) * abs(reference)) {
      const way = side === "buy" ? "above" : "below";
      doubts.push(
        `Its price is more than ${percent}% ${way} the market, ${listings.price(series, reference)}.`,
      );
    }
    return doubts;
  }

  /** Tells of what happens to the user's own orders, and of what awaits the firm. */
  hear(report) {
    const { kind, fill, reason, mine, user } = report;
    const { listings, who } = this.app;
    const say = (text, tone) => this.app.say(text, tone, report.timeMs);
    if (kind === "block_offered") {
      say(`${report.block.counterparty} offers a block trade: ${this.describe(report)}`, "warn");
    } else if (kind === "protected" || kind === "memo")
      say(this.app.blotter.memos.get(report.key).text, "warn");
    else if (kind === "busted") say(`Trade T${idOf(report.shard, fill.trade)} was busted`, "warn");
    else if (user !== who.user) return;
    else if (kind === "traded") {
      const at = listings.price(report.series, fill.price);
      // Each fill replaces the last on the line, so it must not pass for the whole order.
      const part = fill.qty < report.qty && !report.quote;
      const sum = part ? `; ${count(report.filled)} of ${count(report.qty)} filled` : "";
      say(`${DEALT[report.side]} ${count(fill.qty)} ${report.series} at ${at}${sum}`, "good");
    } else if (kind === "cancelled" && reason === "killed") {
      const got = `${DEALT[report.side]} ${count(report.filled)} of ${count(report.qty)}`;
      const what = report.filled ? `${got}, and the rest` : "Nothing traded, and the order";
      say(`${what} is cancelled: ${this.describe(report)}`, "warn");
    } else if (["accepted", "amended"].includes(kind) && mine && !report.quote) {
      say(`${kind === "accepted" ? "Accepted" : "Changed"}: ${this.describe(report)}`);
    } else if (["cancelled", "inactivated"].includes(kind) && reason !== "requested") {
      const filled = report.filled ? `, after ${count(report.filled)} traded` : "";
      say(
        `${capital(kind)} (${reason.replaceAll("_", " ")})${filled}: ${this.describe(report)}`,
        "warn",
      );
    }
  }
}
