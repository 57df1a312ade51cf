// Which orders the terminal asks about before it sends them.

import { line, qtyInput } from "../frame/fields.js";
import { h } from "../shared/dom.js";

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
    line({ "This many contracts, or more": large, "Percent through the market": far }),
  ];
  return { body, action: "Save", act };
}

export default { id: "confirmations", title: "Confirmations", open };
