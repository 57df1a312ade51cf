// The firm's sides of a block trade (HKATS Procedures 3.14), which are entered all or none.

import * as fields from "../frame/fields.js";
import { confirm } from "../shared/dialog.js";
import { h, input, select } from "../shared/dom.js";
import { newRef } from "../state/dealer.js";

const SIDES_MAX = 32;

function makeSide(app, terms = {}) {
  const series = fields.seriesInput(app, { value: terms.series ?? app.market.chosen?.name ?? "" });
  const side = select(fields.SIDES, { ariaLabel: "Side", value: terms.side ?? "buy" });
  const [qty, price] = [fields.qtyInput(terms.qty ?? ""), fields.priceInput(series.read)];
  const account = Object.assign(fields.accountInput(app.who), { ariaLabel: "Account" });
  price.input.value = app.listings.price(terms.series, terms.price);
  const order = { side, qty, price, account };
  return {
    cells: [series.element, side, qty.element, price.element, account],
    read: () => ({ ref: newRef(), series: series.read().name, ...fields.readOrder(order) }),
  };
}

/** To answer an offer, `terms` has its `deal`, `counterparty` and `sides`. */
function open(app, terms) {
  const { dealer, listings, who } = app;
  const deal = input({ value: terms.deal ?? "", maxLength: fields.NAME_LENGTH_MAX });
  const counterparty = input({ value: terms.counterparty ?? "", maxLength: fields.NAME_LENGTH_MAX });
  const list = fields.rowList({
    headings: ["Series", "Side", "Quantity", "Price", "Account"],
    className: "block-sides",
    make: (side) => makeSide(app, side),
    least: 1,
    most: SIDES_MAX,
    adding: "Add a side",
  });
  for (const side of terms.sides ?? [undefined]) list.add(side);

  async function act() {
    const block = {
      deal: deal.value.trim(),
      counterparty: counterparty.value.trim(),
      sides: list.read(),
    };
    if (!block.deal || !block.counterparty) throw new Error("name the deal and the counterparty");
    const lines = block.sides.map((side) => dealer.describe(side));
    lines.push(`With ${block.counterparty}, as ${block.deal}.`);
    if (!(await confirm("Confirm Block Trade", lines, "Enter"))) return false;
    const { shard } = listings.find(block.sides[0].series);
    return dealer.ask(shard, { block }, `Block trade ${block.deal}`);
  }

  const body = [
    fields.line({ Deal: deal, Counterparty: counterparty }),
    list.element,
    h(
      "p.dim",
      {},
      `Both firms give the deal the same name. To cross it within the firm, name ${who.firm} and enter both sides.`,
    ),
  ];
  return { body, action: "Review", act, size: "wide" };
}

export default { id: "block-trade", title: "Block Trade", open };
