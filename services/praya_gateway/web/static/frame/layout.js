// Where the windows are: columns of panes, each with tabs. Sizes are shares of the whole.

const pane = (size, ...tabs) => ({ size, tabs, active: tabs[0] });

export function firstLayout(type) {
  const own = ["orderbook", "order-history", "trade-history", "positions"];
  const [middle, bottom] = {
    market_maker: [["price-quotation", "quote-reply", "chart"], own],
    risk_manager: [
      ["limits", "large-positions", "chart"],
      ["positions", ...own.slice(0, 3)],
    ],
    back_office: [
      ["positions", "large-positions", "chart"],
      ["trade-history", ...own.slice(0, 2)],
    ],
  }[type] ?? [["chart"], own];
  const [top, centre] = type === "risk_manager" ? [21.6, 48] : [34, 35];
  return [
    {
      size: 56,
      panes: [
        pane(top, "price-information", "series"),
        pane(centre, ...middle),
        pane(100 - top - centre, ...bottom),
      ],
    },
    { size: 20.5, panes: [pane(21.5, "price-depth"), pane(78.5, "ladder", "order-depth")] },
    {
      size: 23.5,
      panes: [
        pane(34, "enter-order"),
        pane(47, "ticker"),
        pane(19, "market-messages", "block-offers"),
      ],
    },
  ];
}

/** Without empty panes and columns, windows that are not among `ids`, or anything malformed. */
export function tidy(columns, ids) {
  const free = new Set(ids);
  const list = (value) => (Array.isArray(value) ? value.filter(Boolean) : []);
  const share = (size) => (Number.isFinite(size) && size > 0 ? size : 30);
  const tidyPane = ({ size, tabs, active }) => {
    const kept = list(tabs).filter((id) => free.delete(id));
    return { size: share(size), tabs: kept, active: kept.includes(active) ? active : kept[0] };
  };
  return list(columns)
    .map(({ size, panes }) => ({
      size: share(size),
      panes: list(panes)
        .map(tidyPane)
        .filter((p) => p.tabs.length),
    }))
    .filter((column) => column.panes.length);
}

export const panesOf = (columns) => columns.flatMap((column) => column.panes);

export function remove(columns, id) {
  for (const each of panesOf(columns)) each.tabs = each.tabs.filter((tab) => tab !== id);
}

/** Puts a window among a pane's tabs or, if `below`, in the lower half of its place. */
export function move(columns, id, target, below) {
  remove(columns, id);
  if (!below) return Object.assign(target, { tabs: [...target.tabs, id], active: id });
  const { panes } = columns.find((column) => column.panes.includes(target));
  target.size /= 2;
  panes.splice(panes.indexOf(target) + 1, 0, pane(target.size, id));
}
