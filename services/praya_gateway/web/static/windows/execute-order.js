// An order against what is in the book (HKATS Procedures 3.6). Price is the worst that it may get,
// and Quantity all that there is at that price or better; changing either works out the other.

import * as fields from "../frame/fields.js";
import { h, segments, select, set, setText } from "../shared/dom.js";
import { count } from "../shared/format.js";
import { opposite } from "../state/book.js";

function orNothing(read) {
  try {
    return read();
  } catch {
    return undefined;
  }
}

function open(app, terms) {
  const { market, listings, dealer } = app;
  const series = listings.find(terms.series ?? market.chosen?.name ?? "");
  market.choose(series.name);
  const side = segments("Side", fields.SIDES, () => start());
  const [price, qty] = [fields.priceInput(() => series), fields.qtyInput("")];
  const [average, note] = [h("output", { "aria-label": "Average price" }), h("p.dim")];
  const validity = select({ fak: fields.VALIDITIES.fak, fok: fields.VALIDITIES.fok });
  const account = fields.accountInput(app.who);
  let started = false;
  side.value = terms.side ?? "buy";
  side.classList.add("sides");
  qty.input.autofocus = true;

  function start(reference = [...market.book.levels(opposite(side.value)).keys()][0]) {
    started = true;
    price.write(reference);
    fromPrice();
    if (document.activeElement === qty.input) qty.input.select();
  }

  function fromPrice() {
    const limit = orNothing(price.read);
    if (limit !== undefined) qty.input.value = market.book.sweep(side.value, Infinity, limit).qty;
    draw();
  }

  function fromQty() {
    const { worst } = market.book.sweep(side.value, orNothing(qty.read) ?? 0);
    if (worst !== undefined) price.write(worst);
    draw();
  }

  /** As the book moves, only the average follows: the order stays as the user has read it. */
  function draw() {
    if (!started) return market.book.ready && start(terms.price);
    const [limit, wanted] = [orNothing(price.read), orNothing(qty.read) ?? 0];
    const got = limit === undefined ? { qty: 0 } : market.book.sweep(side.value, wanted, limit);
    setText(average, got.average === undefined ? "0" : listings.price(series.name, got.average));
    const short = `⚠ ${got.qty ? `Only ${count(got.qty)}` : "Nothing"} is there now at this price or better.`;
    if (got.average === undefined) set(note, { textContent: short, className: "warn" });
    else
      set(note, { textContent: "The order gets what is there when it arrives.", className: "dim" });
    const send = side.closest("form")?.querySelector("[type=submit]");
    if (send) set(send, { className: side.value, textContent: fields.SIDES[side.value] });
  }

  price.input.addEventListener("input", fromPrice);
  qty.input.addEventListener("input", fromQty);
  const body = [
    side,
    fields.line({ Price: price, Quantity: qty, "Average price": average }),
    fields.line({ Validity: validity, Account: account }),
    note,
  ];
  const order = () => fields.readOrder({ side, qty, price, account });
  const act = () => dealer.enter({ series: series.name, validity: validity.value, ...order() });
  const title = `Execute Order: ${series.name}`;
  return { title, body, action: fields.SIDES[side.value], kind: side.value, act, draw };
}

export default { id: "execute-order", title: "Execute Order", open };
