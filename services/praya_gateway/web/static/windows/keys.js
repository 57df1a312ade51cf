// What the keys and the mouse do.

import { h } from "../shared/dom.js";

const FOR_TRADERS = [
  [["B", "S"], "Start a buy or a sell, at the best price on that side"],
  [["↑", "↓"], "Step a price or quantity; by ten with Shift"],
  [["Enter"], "Send the order, or change the selected one"],
  [["Delete"], "Cancel the orders selected in Orderbook"],
  [["X"], "Cancel all orders, after confirmation"],
  [["Double click"], "Execute against a bid or an ask"],
  [["Click"], "In the ladder: buy under Bid, sell under Ask, or cancel your own"],
];
const FOR_ALL = [
  [["/"], "Go to a series"],
  [["C"], "Centre the ladder"],
  [["Esc"], "Leave a field or a dialog"],
  [["Drag"], "Move a tab, or the gap between two panes"],
];

function open({ trades }) {
  const kbd = (key) => h("kbd", {}, key);
  const line = ([keys, meaning]) => [h("dt", {}, keys.map(kbd)), h("dd", {}, meaning)];
  return { body: h("dl.keys", {}, [...(trades ? FOR_TRADERS : []), ...FOR_ALL].map(line)) };
}

export default { id: "keys", title: "Keys", key: "?", open };
