// What Price Quotation and Quote Reply share: a row of fields that makes one two-sided quote.

import { confirm } from "../shared/dialog.js";
import { button, check, input } from "../shared/dom.js";
import { count } from "../shared/format.js";
import { left } from "../state/blotter.js";
import { buttonColumn, numberColumn } from "./columns.js";
import { NAME_LENGTH_MAX, priceInput, qtyInput } from "./fields.js";

export class Quoting {
  #drafts = new Map();

  constructor(app) {
    this.app = app;
    this.account = input({
      placeholder: "Account",
      ariaLabel: "Account",
      maxLength: NAME_LENGTH_MAX,
      size: 8,
    });
    this.afterHours = input();
    this.tools = [this.account, check("T+1 too", this.afterHours)];
  }

  /** For rows that have a `key`, a `series`, and perhaps the `qty` that was asked for. */
  columns(action) {
    const entry = (title, name, width, tone) =>
      numberColumn(title, width, () => "", {
        tone: () => tone,
        node: (row) => this.#draft(row)[name].element,
      });
    return [
      entry("Bid qty", "bidQty", 4.6),
      entry("Bid", "bid", 6.2, "buy"),
      entry("Ask", "ask", 6.2, "sell"),
      entry("Ask qty", "askQty", 4.6),
      buttonColumn(5.2, (row) => button(action, () => this.#send(row))),
      { title: "Your quote", width: 12, grow: true, text: (row) => this.#standing(row.series) },
    ];
  }

  /** The firm's live quote, as "5 × 99.90 / 100.10 × 5". */
  #standing(series) {
    const { blotter, listings } = this.app;
    const account = this.account.value.trim();
    const sides = [...blotter.live.values()].filter(
      (o) => o.quote && o.series === series && (!account || o.account === account),
    );
    const [bid, ask] = ["buy", "sell"].map((side) => sides.find((order) => order.side === side));
    const parts = (order) =>
      order ? [count(left(order)), listings.price(series, order.price)] : ["–"];
    return bid || ask ? `${parts(bid).join(" × ")} / ${parts(ask).reverse().join(" × ")}` : "";
  }

  /** Forgets what was typed in rows that have gone. */
  keepOnly(rows) {
    const keys = new Set(rows.map((row) => row.key));
    for (const key of this.#drafts.keys()) if (!keys.has(key)) this.#drafts.delete(key);
  }

  #draft(row) {
    if (!this.#drafts.has(row.key)) {
      const { listings, market } = this.app;
      const start = () => market.reference(row.series) ?? 0n;
      const price = (label) => priceInput(() => listings.find(row.series), { label, start });
      const qty = (label) => qtyInput(row.qty || "", { label, least: 0 });
      const draft = {
        bidQty: qty("Bid quantity"),
        bid: price("Bid"),
        ask: price("Ask"),
        askQty: qty("Ask quantity"),
      };
      for (const { element } of Object.values(draft))
        element.addEventListener("keydown", ({ key }) => key === "Enter" && this.#send(row));
      this.#drafts.set(row.key, draft);
    }
    return this.#drafts.get(row.key);
  }

  #send(row) {
    const { dealer, listings, attempt } = this.app;
    const { series } = row;
    const { bidQty, bid, ask, askQty } = this.#draft(row);
    const read = (side, qty, price) => {
      const size = qty.input.value || price.input.value ? qty.read() : 0;
      return { series, side, qty: size, price: size ? price.read() : undefined };
    };
    attempt(async () => {
      const [buy, sell] = [read("buy", bidQty, bid), read("sell", askQty, ask)];
      const shown = [buy, sell].filter((side) => side.qty);
      const doubts = [...new Set(shown.flatMap((side) => dealer.doubts(side)))];
      const lines = shown.map((side) => dealer.describe(side));
      if (doubts.length && !(await confirm("Confirm Quote", lines, "Quote", "primary", doubts)))
        return;
      const quote = {
        series,
        bidQty: buy.qty,
        bidPrice: buy.price,
        askQty: sell.qty,
        askPrice: sell.price,
        account: this.account.value.trim(),
        afterHours: this.afterHours.checked,
      };
      await dealer.ask(listings.find(series).shard, { quote }, `Quote in ${series}`);
    });
  }
}
