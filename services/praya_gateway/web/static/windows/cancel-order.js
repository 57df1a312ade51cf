// Cancels all of a user's or the firm's orders, after confirmation (HKATS Procedures 3.5).

import { line } from "../frame/fields.js";
import { h, select, setOptions, setText } from "../shared/dom.js";
import { plural } from "../shared/format.js";

function open(app) {
  const { who, blotter, listings, dealer } = app;
  const { chosen } = app.market;
  const [whose, where, note] = [select({}), select({}), h("p.strong")];
  const colleagues = new Set([...blotter.live.values()].map((order) => order.user));
  colleagues.delete(who.user);
  setOptions(whose, [
    [`user ${who.user}`, `Mine (${who.user})`],
    ["firm", `Everyone's at ${who.firm}`],
    ...[...colleagues].sort().map((user) => [`user ${user}`, `${user}'s`]),
  ]);
  const targets = chosen
    ? [
        [chosen.product, `All of ${chosen.product}`],
        [chosen.name, chosen.name],
      ]
    : [];
  setOptions(where, [["", "Every market"], ...targets]);

  const meant = () =>
    [...blotter.live.values()].filter(
      ({ user, series }) =>
        ["firm", `user ${user}`].includes(whose.value) &&
        ["", series, listings.series.get(series)?.product].includes(where.value),
    );

  async function act() {
    // The exchange sweeps for the sender or for the firm. A colleague's orders go one by one.
    if (whose.selectedIndex > 1) return dealer.each("cancel", meant());
    const cancelAll = { series: where.value, wholeFirm: whose.value === "firm" };
    app.say(`Cancelled ${plural(await dealer.sweep(where.value, { cancelAll }), "order")}`);
  }

  const draw = () =>
    setText(note, `${plural(meant().length, "order")} will be cancelled, active or inactive.`);
  const body = [line({ "Whose orders": whose, In: where }), note];
  return { body, action: "Cancel orders", kind: "danger", act, draw };
}

export default { id: "cancel-order", title: "Cancel Order", key: "X", open };
