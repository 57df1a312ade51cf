// Asks the market makers for a quote, without saying who asks.

import { qtyInput, seriesInput } from "../frame/fields.js";
import { dialog } from "../shared/dialog.js";
import { field, h } from "../shared/dom.js";

function open(app) {
  const series = seriesInput(app, { value: app.market.chosen?.name ?? "" });
  const qty = qtyInput("");
  const act = () => {
    const { name, shard } = series.read();
    const requestQuote = { series: name, qty: qty.input.value ? qty.read() : 0 };
    return app.dealer.ask(shard, { requestQuote }, `Quote request in ${name}`);
  };
  const body = [
    h(".line", {}, field("Series", series.element), field("Quantity", qty.element)),
    h("p.dim", {}, "The quantity may be left out. Nobody is told who asks."),
  ];
  return dialog({ title: "Quote Request", body, action: "Request", act });
}

export default { id: "quote-request", title: "Quote Request", open };
