// Which orders the terminal asks about before it sends them.

import { qtyInput } from "../frame/fields.js";
import { dialog } from "../shared/dialog.js";
import { field, h } from "../shared/dom.js";

function open({ prefs }) {
  const large = qtyInput(prefs.get("largeQty"));
  const far = qtyInput(prefs.get("farPercent"), { label: "Percentage" });
  const act = () => {
    const [largeQty, farPercent] = [large.read(), far.read()];
    prefs.set("largeQty", largeQty);
    prefs.set("farPercent", farPercent);
  };
  const body = [
    h("p", {}, "Ask before sending an order or quote that is"),
    h(
      ".line",
      {},
      field("This many contracts, or more", large.element),
      field("Percent through the market", far.element),
    ),
  ];
  return dialog({ title: "Confirmations", body, action: "Save", act });
}

export default { id: "confirmations", title: "Confirmations", open };
