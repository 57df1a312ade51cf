// The exchange's announcements, and its words for the firm alone. It is to be open all the time
// (HKATS Procedures 3.11), so it cannot be closed.

import { when } from "../frame/columns.js";
import { h } from "../shared/dom.js";

function create({ listings, blotter, market }) {
  const element = h(".window.messages", { role: "log", tabIndex: 0 });
  let shown;

  function draw() {
    const all = [...listings.messages, ...blotter.memos.values()].sort(
      (a, b) => a.timeMs - b.timeMs,
    );
    const version = `${all.length} ${all.at(-1)?.key} ${market.tradingDate}`;
    if (version === shown) return;
    shown = version;
    const line = ({ timeMs, text, shards }) =>
      h(
        "p",
        {},
        h("time.dim", {}, when(market, timeMs)),
        h("span", {}, !shards && h("span.warn", {}, "To your firm: "), text),
      );
    element.replaceChildren(
      ...(all.length ? all.reverse().map(line) : [h(".empty", {}, "No messages today.")]),
    );
  }

  return { element, draw };
}

export default { id: "market-messages", title: "Market Messages", pinned: true, create };
