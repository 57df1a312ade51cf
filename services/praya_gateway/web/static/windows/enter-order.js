// A limit or auction order in the chosen series (HKATS Procedures 3.4).

import * as fields from "../frame/fields.js";
import { form } from "../shared/dialog.js";
import { check, field, h, input, segments, select, set } from "../shared/dom.js";

function create(app) {
  const { market, dealer, redraw } = app;
  const side = segments("Side", fields.SIDES, () => draw());
  const qty = fields.qtyInput(1);
  const price = fields.priceInput(() => market.chosen, {
    start: () => market.reference(market.chosen.name) ?? 0n,
  });
  const validity = select(fields.VALIDITIES, { onchange: () => draw() });
  const [until, text] = [input({ type: "date" }), fields.textInput()];
  const account = fields.accountInput(app.who);
  const [afterHours, auction, closing] = [input(), input(), input()];
  const untilField = field("Good until", until);
  const send = h("button", { type: "submit" });
  let [series, priced] = [undefined, false];

  const read = () => ({
    series,
    side: side.value,
    qty: qty.read(),
    price: auction.checked ? undefined : price.read(),
    validity: validity.value,
    date: validity.value === "date" ? fields.readDate(until) : undefined,
    afterHours: afterHours.checked,
    auction: auction.checked,
    closing: closing.checked,
    account: account.value.trim(),
    text: text.value,
  });
  const element = form(
    "form.window.ticket",
    () => dealer.enter(read()),
    fields.line({ Quantity: qty, Price: price }),
    h(".line", {}, field("Validity", validity), untilField, field("Account", account)),
    h(
      ".line.checks",
      {},
      check("T+1 too", afterHours),
      check("Auction", auction),
      check("Closing", closing),
      text,
    ),
    send,
  );
  element.prepend(side);
  set(text, { placeholder: "Text", ariaLabel: "Text" });
  side.classList.add("sides");
  element.oninput = redraw;
  price.input.addEventListener("input", () => (priced = true));

  function label() {
    try {
      return dealer.describe(read());
    } catch {
      return `${fields.SIDES[side.value]} ${series ?? ""}`;
    }
  }

  function draw() {
    // One series' price must never be left standing for another.
    if (series !== market.chosen?.name) {
      [series, priced, price.input.value] = [market.chosen?.name, false, ""];
      element.problem.textContent = "";
    }
    if (
      !priced &&
      document.activeElement !== price.input &&
      market.reference(series) !== undefined
    ) {
      price.write(market.reference(series));
      priced = true;
    }
    set(price.input, { disabled: auction.checked });
    set(untilField, { hidden: validity.value !== "date" });
    set(send, { className: side.value, textContent: label(), disabled: !series });
  }

  /** B and S start an order that joins the best price on its side, and never keep the last one's. */
  function focus(terms) {
    draw();
    if (terms.side) {
      side.value = terms.side;
      price.write(market.prices.get(series)?.[terms.side === "buy" ? "bid" : "ask"]?.price);
      priced = true;
    }
    draw();
    qty.input.focus();
    qty.input.select();
  }

  return { element, draw, focus };
}

export default { id: "enter-order", title: "Enter Order", key: "B / S", create };
