// Sets a market maker's protection in a product, or resets it after it has cancelled the quotes.

import { NAME_LENGTH_MAX, line, offerProducts, qtyInput } from "../frame/fields.js";
import { h, input, segments, select } from "../shared/dom.js";

function open({ listings, market, dealer }) {
  const product = select({});
  const account = input({ maxLength: NAME_LENGTH_MAX, placeholder: "The only one" });
  offerProducts(product, listings);
  product.value = market.chosen?.product;
  const seconds = qtyInput(10, { label: "Seconds" });
  const [volume, delta] = ["Volume", "Delta"].map((label) => qtyInput(0, { label, least: 0 }));
  const limits = h(
    ".stack",
    {},
    line({ Seconds: seconds, Volume: volume, Delta: delta }),
    h(
      "p.dim",
      {},
      "When fills within that time pass either limit, all the account's quotes in the product are cancelled. 0 is no limit.",
    ),
  );
  const mode = segments(
    "Action",
    { set: "Set limits", reset: "Reset, to quote again" },
    (value) => (limits.hidden = value === "reset"),
  );

  function act() {
    const { shard } = listings.products.get(product.value);
    const where = { product: product.value, account: account.value.trim() };
    if (mode.value === "reset")
      return dealer.ask(shard, { resetProtection: where }, "Reset of protection");
    const setProtection = {
      ...where,
      windowMs: 1000 * seconds.read(),
      volumeMax: volume.read(),
      deltaMax: delta.read(),
    };
    return dealer.ask(shard, { setProtection }, "Setting protection");
  }

  const body = [mode, line({ Product: product, Account: account }), limits];
  return { body, action: "Apply", act };
}

export default { id: "protection", title: "Protection", open };
