// Creates a tailor-made combination with its first order (Metal Procedures 3.8.2).

import * as fields from "../frame/fields.js";
import { h, select } from "../shared/dom.js";
import { newRef } from "../state/dealer.js";

function makeLeg(app, terms = {}) {
  const series = fields.seriesInput(app, { value: terms.series ?? "" });
  const side = select(fields.SIDES, { ariaLabel: "Leg side", value: terms.side ?? "buy" });
  const ratio = fields.qtyInput(1, { label: "Ratio" });
  const read = () => ({
    series: series.read().name,
    ratio: BigInt(side.value === "buy" ? ratio.read() : -ratio.read()),
  });
  return { cells: [series.element, side, ratio.element], read };
}

function open(app) {
  const { dealer, listings, market } = app;
  const legs = fields.rowList({
    headings: ["Leg", "The buyer will", "Ratio"],
    className: "legs",
    make: (leg) => makeLeg(app, leg),
    least: 2,
    most: 4,
    adding: "Add a leg",
  });
  legs.add({ series: market.chosen?.legs.length ? "" : market.chosen?.name });
  legs.add({ side: "sell" });
  const firstLeg = () => listings.find(legs.read()[0].series);
  const [side, qty] = [select(fields.SIDES), fields.qtyInput(1)];
  const [price, account] = [fields.priceInput(firstLeg), fields.accountInput(app.who)];

  async function act() {
    const { shard } = firstLeg();
    const order = { ref: newRef(), ...fields.readOrder({ side, qty, price, account }) };
    if (!(await dealer.approved({ ...order, series: "combinations" }))) return false;
    const answer = await dealer.ask(
      shard,
      { tailorMade: { legs: legs.read(), order } },
      "The combination",
    );
    // Its notice may come after this report, so it is named here without being looked up.
    app.attempt(() => market.watch(answer.series));
    market.choose(answer.series);
  }

  const body = [
    legs.element,
    h(
      "p.dim",
      {},
      "It must be one of the product's prescribed strategies. Its price is the sum of each leg's price times its ratio, less those that are sold. The first order is Rest of Day.",
    ),
    fields.line({ Side: side, Quantity: qty, Price: price, Account: account }),
  ];
  return { body, action: "Create", act, size: "wide" };
}

export default { id: "tailor-made", title: "Tailor-made Combination", open };
