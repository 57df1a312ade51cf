// Asks the market makers for a quote, without saying who asks.

import { line, qtyInput, seriesInput } from "../frame/fields.js";
import { h } from "../shared/dom.js";

function open(app) {
  const series = seriesInput(app, { value: app.market.chosen?.name ?? "" });
  const qty = qtyInput("");
  const act = () => {
    const { name, shard } = series.read();
    const requestQuote = { series: name, qty: qty.input.value ? qty.read() : 0 };
    return app.dealer.ask(shard, { requestQuote }, `Quote request in ${name}`);
  };
  const body = [
    line({ Series: series, Quantity: qty }),
    h("p.dim", {}, "The quantity may be left out. Nobody is told who asks."),
  ];
  return { body, action: "Request", act };
}

export default { id: "quote-request", title: "Quote Request", open };
