// A change to a live order, which says whether it keeps its place (HKATS Procedures 3.2.4).

import { VALIDITIES, line, priceInput, qtyInput, readDate, textInput } from "../frame/fields.js";
import { check, field, h, input, select, set } from "../shared/dom.js";
import { count, date } from "../shared/format.js";

function open({ listings, dealer }, order) {
  const price = priceInput(() => listings.find(order.series));
  const qty = qtyInput(order.qty, { label: "Total quantity" });
  const { day, expiry, date: dated } = VALIDITIES;
  const validity = select({ day, expiry, date: dated });
  const until = input({ type: "date", value: date(order.date) });
  const [afterHours, text, note] = [
    input({ checked: order.afterHours }),
    textInput(order.text),
    h("p"),
  ];
  validity.value = order.validity || "day";
  price.input.disabled = order.auction;
  if (!order.auction) price.write(order.price);

  /** Only what differs, so that a change made meanwhile by a colleague stands. */
  function changes() {
    const wanted = {
      qty: qty.read(),
      price: order.auction ? order.price : price.read(),
      afterHours: afterHours.checked,
      text: text.value,
    };
    const changed = Object.fromEntries(
      Object.entries(wanted).filter(([name, value]) => value !== order[name]),
    );
    const lasts = {
      validity: validity.value,
      date: validity.value === "date" ? readDate(until) : 0,
    };
    const same = lasts.validity === (order.validity || "day") && lasts.date === order.date;
    return same ? changed : { ...changed, ...lasts };
  }

  function draw() {
    until.disabled = validity.value !== "date";
    try {
      const loses = "price" in changes() || changes().qty > order.qty;
      const textContent = loses
        ? "It will go to the back of the queue."
        : "It will keep its place in the queue.";
      set(note, { textContent, className: loses ? "warn" : "dim" });
    } catch {
      // The note stays while a field is half typed.
    }
  }

  const body = h(
    ".stack",
    { oninput: draw },
    h(
      "p.strong",
      {},
      dealer.describe(order),
      order.filled > 0 && `, of which ${count(order.filled)} traded`,
    ),
    line({ "Total quantity": qty, Price: price }),
    line({ Validity: validity, "Good until": until }),
    field("Text", text),
    check("T+1 too", afterHours),
    note,
  );
  draw();
  const act = () => !Object.keys(changes()).length || dealer.amend(order, changes());
  return { body, action: "Change", act };
}

export default { id: "change-order", title: "Change Order", open };
