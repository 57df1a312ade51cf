// The fields that orders are made of. Each `read` gives a value, or throws a sentence.

import { button, field, h, input, select, setOptions } from "../shared/dom.js";
import { parseCount, parsePrice, price } from "../shared/format.js";
import { describe } from "../state/listings.js";

const SUGGESTIONS_MAX = 40;
const TEXT_LENGTH_MAX = 256;
export const NAME_LENGTH_MAX = 64;
export const SIDES = { buy: "Buy", sell: "Sell" };
export const VALIDITIES = {
  day: "Rest of Day",
  fak: "Fill and Kill",
  fok: "Fill or Kill",
  expiry: "Until Expiry",
  date: "Specified Time",
};

/** A number with arrows. `next(steps)` gives its text after so many; Shift makes a step ten. */
function stepper(label, next) {
  const box = input({ inputMode: "decimal", maxLength: 24, "aria-label": label });
  const step = (way, { shiftKey }) => {
    try {
      box.value = next(shiftKey ? 10 * way : way);
    } catch {
      return; // What is there is not a number, and is left to be put right.
    }
    box.dispatchEvent(new Event("input", { bubbles: true }));
  };
  box.onkeydown = (event) => {
    const way = { ArrowUp: 1, ArrowDown: -1 }[event.key];
    if (!way) return;
    event.preventDefault();
    step(way, event);
  };
  const arrow = (way, name) =>
    h(`button.repeats.${name}`, {
      type: "button",
      tabIndex: -1,
      "aria-label": name,
      onclick: (e) => box.disabled || step(way, e),
    });
  return { input: box, element: h(".stepper", {}, box, arrow(1, "up"), arrow(-1, "down")) };
}

/** `terms()` gives the series whose tick it moves by; `start()`, where it starts from if empty. */
export function priceInput(terms, { label = "Price", start = () => 0n } = {}) {
  const read = () => parsePrice(box.input.value, label.toLowerCase());
  const box = stepper(label, (steps) => {
    const { tick } = terms();
    return price(box.input.value ? (read() / tick + BigInt(steps)) * tick : start(), tick);
  });
  return { ...box, read, write: (value) => (box.input.value = price(value, terms()?.tick)) };
}

export function qtyInput(value, { label = "Quantity", least = 1 } = {}) {
  const read = () => parseCount(box.input.value, label.toLowerCase(), least);
  const box = stepper(label, (steps) =>
    Math.max(least, parseCount(box.input.value || "0", "", 0) + steps),
  );
  box.input.value = value;
  return { ...box, read };
}

/** Suggests what is listed, starting with the watchlist. */
export function seriesInput({ listings, market }, properties = {}) {
  const list = h("datalist", { id: `series-${crypto.getRandomValues(new Uint32Array(1))}` });
  const box = input({
    list: list.id,
    maxLength: NAME_LENGTH_MAX,
    "aria-label": "Series",
    ...properties,
  });
  const suggest = () => {
    const typed = box.value.trim().toUpperCase();
    const names = typed
      ? [...listings.series.keys()].filter((n) => n.includes(typed))
      : market.watchlist;
    setOptions(
      list,
      names.slice(0, SUGGESTIONS_MAX).map((n) => [n, describe(listings.series.get(n))]),
    );
  };
  for (const type of ["focus", "input"]) box.addEventListener(type, suggest);
  return { input: box, element: h(".series", {}, box, list), read: () => listings.find(box.value) };
}

/** The firm's accounts, or any name on a venue without members. Empty is the user's own. */
export function accountInput({ account, accounts }) {
  const usual = account || "house";
  const others = [...new Set(["house", ...accounts])].filter((name) => name !== usual);
  if (!accounts.length) return input({ placeholder: usual, maxLength: NAME_LENGTH_MAX });
  const element = select({});
  setOptions(element, [["", usual], ...others.map((name) => [name, name])]);
  return element;
}

export const textInput = (value = "") => input({ value, maxLength: TEXT_LENGTH_MAX });

/** The terms that every order has, from their fields. */
export const readOrder = ({ side, qty, price, account }) => ({
  side: side.value,
  qty: qty.read(),
  price: price.read(),
  account: account.value.trim(),
});

/** Fields side by side, by their labels. Each is an element, or has one. */
export function line(fields) {
  const boxes = Object.entries(fields).map(([label, each]) => field(label, each.element ?? each));
  return h(".line", {}, boxes);
}

export function readDate(box) {
  if (!box.value) throw new Error("choose the last day on which the order is good");
  return Number(box.value.replaceAll("-", ""));
}

/** Keeps a select up with the listed products, after any choices in `first`. */
export function offerProducts(element, listings, first = []) {
  const products = [...listings.products.values()].sort((a, b) =>
    a.product.localeCompare(b.product),
  );
  setOptions(element, [
    ...first,
    ...products.map(({ product, name }) => [product, `${product}  ${name}`]),
  ]);
}

/** Rows that can be added and removed. `make(terms)` gives each one's `cells`, and its `read`. */
export function rowList({ headings, className, make, least, most, adding }) {
  const rows = [];
  const body = h(
    `.rows.${className}`,
    {},
    [...headings, ""].map((each) => h("span.dim", {}, each)),
  );
  const more = button(adding, () => add());
  const settle = () => {
    more.disabled = rows.length >= most;
    for (const row of rows) row.less.disabled = rows.length <= least;
  };
  function add(terms) {
    const row = make(terms);
    const remove = () => {
      rows.splice(rows.indexOf(row), 1);
      element.remove();
      settle();
    };
    row.less = h("button.quiet", { type: "button", "aria-label": "Remove", onclick: remove }, "×");
    const element = h(".row", {}, row.cells, row.less);
    rows.push(row);
    body.append(element);
    settle();
  }
  return {
    element: h(".stack", {}, body, h("", {}, more)),
    add,
    read: () => rows.map((row) => row.read()),
  };
}
