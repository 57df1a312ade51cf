// How each of the firm's recent orders stands (HKATS Procedures 3.10).

import { countColumn, refColumn, termColumns, userColumn, whenColumn } from "../frame/columns.js";
import { h, input, segments } from "../shared/dom.js";
import { words } from "../shared/format.js";
import { Table } from "../shared/table.js";

const KINDS = {
  all: "All",
  live: "Live",
  filled: "Filled",
  cancelled: "Cancelled",
  rejected: "Rejected",
};
const TONES = { filled: "good", rejected: "bad", cancelled: "dim" };

const kindOf = ({ status }) =>
  status === "open" || status === "inactive" ? "live" : status || "rejected";

function statusOf(order) {
  if (order.status === "open" && order.block) return "Waiting";
  if (order.status === "open") return order.filled ? "Part filled" : "Active";
  return words(order.status || "rejected");
}

/** Who made the order's last change, unless its own user or a rule did. */
function actorOf({ actor, actorKind, user }) {
  if (actorKind === "user") return actor !== user && `By ${actor}`;
  return { other_firm: `By firm ${actor}`, staff: "By staff" }[actorKind];
}

function noteOf(order) {
  const { rejection, reason, text } = order;
  const parts = [actorOf(order), reason !== "requested" && words(reason), text];
  return rejection?.message ?? parts.filter(Boolean).join(": ");
}

const namesOf = (order) => `${order.series} ${order.user} ${order.actor} ${order.ref}`;

function create({ blotter, listings, market, redraw }) {
  const kinds = segments("Status", KINDS, redraw);
  const filter = input({
    placeholder: "Series, user or ref",
    "aria-label": "Filter",
    oninput: redraw,
  });
  const table = new Table({
    label: "Order History",
    key: (order) => order.key,
    empty: "No orders.",
    columns: [
      whenColumn(market),
      ...termColumns(listings),
      countColumn("Qty", (order) => order.qty, 3.4),
      countColumn("Filled", (order) => order.filled, 3.6),
      { title: "Status", width: 5.8, text: statusOf, tone: (order) => TONES[kindOf(order)] },
      userColumn,
      refColumn,
      { title: "Note", width: 8, grow: true, text: noteOf },
    ],
  });

  function draw() {
    const typed = filter.value.trim().toUpperCase();
    const wanted = (order) =>
      ["all", kindOf(order)].includes(kinds.value) &&
      (!typed || namesOf(order).toUpperCase().includes(typed));
    // A live order is never dropped, however many others have come and gone since it last changed.
    const quiet = [...blotter.live.values()].filter((order) => !blotter.history.has(order.key));
    table.show(
      [...quiet, ...blotter.history.values()]
        .filter(wanted)
        .reverse()
        .sort((a, b) => b.timeMs - a.timeMs),
    );
  }

  return { element: h(".window", {}, h(".toolbar", {}, kinds, filter), table.element), draw };
}

export default { id: "order-history", title: "Order History", create };
