// Other firms' sides of block trades that await this firm's, each as this firm would enter it.

import { buttonColumn } from "../frame/columns.js";
import { button, h } from "../shared/dom.js";
import { Table } from "../shared/table.js";

function create(app) {
  const { blotter, dealer } = app;
  const answer = ({ block }) => {
    const same = (offer) =>
      offer.block.deal === block.deal && offer.block.counterparty === block.counterparty;
    app.open("block-trade", { ...block, sides: [...blotter.offers.values()].filter(same) });
  };
  const table = new Table({
    label: "Block Offers",
    key: (offer) => offer.key,
    empty: "No block trade awaits the firm.",
    columns: [
      { title: "From", width: 4.2, text: (offer) => offer.block.counterparty },
      {
        title: "Your side",
        width: 12,
        grow: true,
        text: (offer) => dealer.describe(offer),
        tone: (offer) => offer.side,
      },
      buttonColumn(6.6, (offer) => button("Answer…", () => answer(offer))),
    ],
  });
  return {
    element: h(".window", {}, table.element),
    draw: () => table.show([...blotter.offers.values()].reverse()),
  };
}

export default {
  id: "block-offers",
  title: "Block Offers",
  count: (app) => app.blotter.offers.size,
  create,
};
