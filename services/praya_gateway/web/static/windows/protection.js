// Sets a market maker's protection in a product, or resets it after it has cancelled the quotes.

import { NAME_LENGTH_MAX, offerProducts, qtyInput } from "../frame/fields.js";
import { dialog } from "../shared/dialog.js";
import { field, h, input, segments, select } from "../shared/dom.js";

function open({ listings, market, dealer }) {
  const [product, account] = [
    select({}),
    input({ maxLength: NAME_LENGTH_MAX, placeholder: "The only one" }),
  ];
  offerProducts(product, listings);
  product.value = market.chosen?.product;
  const seconds = qtyInput(10, { label: "Seconds" });
  const [volume, delta] = ["Volume", "Delta"].map((label) => qtyInput(0, { label, least: 0 }));
  const limits = h(
    ".stack",
    {},
    h(
      ".line",
      {},
      field("Seconds", seconds.element),
      field("Volume", volume.element),
      field("Delta", delta.element),
    ),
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

  const body = [mode, h(".line", {}, field("Product", product), field("Account", account)), limits];
  return dialog({ title: "Protection", body, action: "Apply", act });
}

export default { id: "protection", title: "Protection", open };
