// The firm's live orders, to change, cancel, inactivate and activate (HKATS Procedures 3.2).

import { countColumn, ownerColumns, termColumns } from "../frame/columns.js";
import { VALIDITIES } from "../frame/fields.js";
import { button, h, segments, set } from "../shared/dom.js";
import { date } from "../shared/format.js";
import { Table } from "../shared/table.js";
import { left } from "../state/blotter.js";

function validityOf(order) {
  const name =
    order.validity === "date" ? `To ${date(order.date)}` : VALIDITIES[order.validity || "day"];
  return order.block ? "Block" : name + (order.afterHours ? ", T+1" : "");
}

function statusOf(order) {
  if (order.status === "inactive") return "Inactive";
  return order.block ? "Waiting" : order.quote ? "Quote" : "Active";
}

function create(app) {
  const { blotter, dealer, who, redraw } = app;
  const whose = segments("Whose", { mine: "Mine", firm: "Firm" }, redraw);
  const change = (order) => app.trades && app.open("change-order", order);
  const table = new Table({
    label: "Orderbook",
    key: (order) => order.key,
    choose: "many",
    onChoose: () => draw(),
    onOpen: change,
    tone: (order) => (order.status === "inactive" ? "inactive" : ""),
    columns: [
      ...termColumns(app.listings),
      countColumn("Left", left, 3.4),
      countColumn("Filled", (order) => order.filled, 3.6),
      { title: "Status", width: 4.8, text: statusOf },
      { title: "Validity", width: 9, text: validityOf },
      ...ownerColumns,
      { title: "Text", width: 5, grow: true, text: (order) => order.text },
    ],
  });
  const applies = {
    cancel: () => table.chosen,
    inactivate: () => table.chosen.filter((order) => order.status === "open"),
    activate: () => table.chosen.filter((order) => order.status === "inactive"),
  };
  const act = (action) => app.attempt(() => dealer.each(action, applies[action]()));
  const buttons = {
    change: button("Change…", () => change(table.chosen[0])),
    inactivate: button("Inactivate", () => act("inactivate")),
    activate: button("Activate", () => act("activate")),
    cancel: button("Cancel", () => act("cancel")),
  };
  table.element.addEventListener("keydown", ({ key }) => {
    if (key === "Delete" && app.trades && table.selected.size) act("cancel");
  });
  if (!app.trades) whose.value = "firm";

  function draw() {
    const shown = [...blotter.live.values()].filter(
      (order) => whose.value === "firm" || order.user === who.user,
    );
    table.show(shown.reverse(), app.stream.listed ? "No live orders." : "");
    set(buttons.change, { disabled: table.selected.size !== 1 });
    for (const [action, orders] of Object.entries(applies))
      set(buttons[action], { disabled: !orders().length });
  }

  const cancelAll = button("Cancel all…", () => app.open("cancel-order"));
  const toolbar =
    app.trades && h(".toolbar", {}, whose, Object.values(buttons), h(".spacer"), cancelAll);
  return {
    element: h(".window", {}, toolbar, table.element),
    draw,
    focus: () => table.element.focus(),
  };
}

export default { id: "orderbook", title: "Orderbook", create };
