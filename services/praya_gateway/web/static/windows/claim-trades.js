// Claims that some of the firm's trades were errors (Rule 819B).

import { countColumn, numberColumn, seriesColumn, timeColumn } from "../frame/columns.js";
import { confirm } from "../shared/dialog.js";
import { field, h, input } from "../shared/dom.js";
import { capital, money, plural, price, time, words } from "../shared/format.js";
import { Table } from "../shared/table.js";
import { newRef } from "../state/dealer.js";

const measured = (name) => (row) => (row.baseSource ? price(row[name], row.tick) : "");

/** A table of claimed trades, or of those that could be claimed, for a dialog. */
export function claimedTrades(label, last, more = {}) {
  const columns = [
    { title: "Trade", width: 4.6, text: (row) => row.trade },
    { ...timeColumn, width: 4.8 },
    seriesColumn,
    numberColumn("Price", 4.4, (row) => price(row.price, row.tick)),
    countColumn("Qty", (row) => row.qty, 3.2),
    numberColumn("Base", 4.4, measured("base")),
    { title: "From", width: 5.6, text: (row) => words(row.baseSource || "none"), tone: () => "dim" },
    numberColumn("Parameter", 5.4, measured("parameter"), {
      hint: "An error trade is further than this from its base price",
    }),
    last,
  ];
  const table = new Table({ label, key: (row) => row.trade, columns, ...more });
  Object.assign(table.element.style, { flex: "none", height: "14rem" });
  return table;
}

function open(app) {
  const deadline = { title: "Claim by", width: 5.2, text: (row) => time(row.deadlineMs) };
  const table = claimedTrades("Claimable trades", deadline, { choose: "many" });
  const why = input({ maxLength: 256 });
  const id = newRef();
  table.show([], "Looking…");
  app.link.call("ErrorTradeService/ListClaimableTrades").then(
    ({ trades }) => table.show(trades, "No recent trade is beyond its price parameter."),
    (error) => table.show([], capital(error.message)),
  );

  async function act() {
    const trades = table.chosen.map((row) => row.trade);
    if (!trades.length) throw new Error("choose the trades to claim");
    const ask = async (preview) =>
      (await app.link.call("ErrorTradeService/ClaimTrades", { id, trades, why: why.value, preview }))
        .claim;
    const { fee } = await ask(true);
    const lines = [
      `Claim ${plural(trades.length, "trade")}, for a fee of HKD ${money(fee)}.`,
      "The claim is announced to the market at once, and cannot be withdrawn.",
    ];
    if (!(await confirm("Confirm the claim", lines, "Claim"))) return false;
    app.say(`Claimed as ${(await ask(false)).claim}`);
    app.open("claims");
  }

  const body = [
    table.element,
    h("p.dim", {}, "Choose several with Shift or Ctrl. Only the exchange's staff see the reason."),
    field("Reason", why),
  ];
  return { body, action: "Claim…", act, size: "wide" };
}

export default { id: "claim-trades", title: "Claim Error Trade", open };
