// Sets or removes one of a group's limits. docs/reference/risk.md explains each.

import { line, offerProducts, textInput } from "../frame/fields.js";
import { field, h, input, select } from "../shared/dom.js";
import { count, parseCount } from "../shared/format.js";

const CONTRACTS =
  "order-size block-size open-buys open-sells bought sold total-long total-short net-long net-short";
const DOLLARS = ["futures", "options"].flatMap((kind) => [
  ...["gross", "net"].flatMap((basis) => [`${basis}-${kind}-long`, `${basis}-${kind}-short`]),
  `throttle-${kind}`,
]);
const UNITS = {
  Contracts: CONTRACTS.split(" "),
  HK$: DOLLARS,
  Orders: ["order-rate"],
  Seconds: ["rate-period", "throttle-period"],
  Percent: ["futures-weight", "options-weight", "notice", "warning"],
};

function open(app, { group, ...known }) {
  const option = (name) => h("option", {}, name);
  const optionGroup = ([label, names]) => h("optgroup", { label }, names.map(option));
  const groups = Object.entries(UNITS).map(optionGroup);
  const name = h("select", { value: known.name ?? "order-size" }, groups);
  const [product, why, unit] = [select({}), textInput(), h("output")];
  const value = input({
    value: count(known.limit),
    inputMode: "numeric",
    placeholder: "No limit",
    autofocus: true,
  });
  offerProducts(product, app.listings, [["", "Every product"]]);
  product.value = known.product ?? "";
  name.onchange = () => {
    unit.value = name.selectedOptions[0].parentElement.label;
    product.disabled = unit.value !== "Contracts";
    if (product.disabled) product.value = "";
  };
  name.onchange();

  async function act() {
    const limit = {
      name: name.value,
      product: product.value,
      value: value.value.trim() ? parseCount(value.value, "limit", 0) : undefined,
    };
    await app.link.call("RiskService/SetLimits", {
      firm: group.firm,
      group: group.name,
      limits: [limit],
      why: why.value,
    });
    app.say(
      `${group.firm} / ${group.name}: ${limit.name} is now ${count(limit.value) || "unlimited"}`,
    );
  }

  const body = [
    line({ Limit: name, Product: product }),
    line({ Value: value, Unit: unit }),
    field("Why", why),
  ];
  return { title: `Set Limit: ${group.firm} / ${group.name}`, body, action: "Set", act };
}

export default { id: "set-limit", title: "Set Limit", open };
