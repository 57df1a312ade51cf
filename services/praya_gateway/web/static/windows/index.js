// Every window, in the order of the menus. Each gives an `id` and a `title`, and then either
//   create(app)       for a tiled one: its `element`, `draw()`, and perhaps `tools` and `focus(terms)`
//   open(app, terms)  for a dialog: what `dialog` takes, and perhaps a `draw()` for while it shows

import blockOffers from "./block-offers.js";
import blockTrade from "./block-trade.js";
import cancelOrder from "./cancel-order.js";
import changeOrder from "./change-order.js";
import chart from "./chart.js";
import claimTrades from "./claim-trades.js";
import claims from "./claims.js";
import confirmations from "./confirmations.js";
import { orderDepth, priceDepth } from "./depth.js";
import enterOrder from "./enter-order.js";
import executeOrder from "./execute-order.js";
import keys from "./keys.js";
import ladder from "./ladder.js";
import largePositions from "./large-positions.js";
import limits from "./limits.js";
import marketMessages from "./market-messages.js";
import orderHistory from "./order-history.js";
import orderbook from "./orderbook.js";
import positions from "./positions.js";
import priceInformation from "./price-information.js";
import priceQuotation from "./price-quotation.js";
import protection from "./protection.js";
import quoteReply from "./quote-reply.js";
import quoteRequest from "./quote-request.js";
import series from "./series.js";
import setLimit from "./set-limit.js";
import tailorMade from "./tailor-made.js";
import ticker from "./ticker.js";
import tradeHistory from "./trade-history.js";

const TRADERS = ["trader", "market_maker"];
const EVERYONE = [...TRADERS, "viewer", "risk_manager", "back_office"];

// A menu, who has it, and its windows. Those of no menu are opened from other windows. The gateway
// makes its own checks, whatever is shown.
const MENUS = [
  [
    "Market",
    EVERYONE,
    [priceInformation, priceDepth, orderDepth, ladder, chart, series, ticker, marketMessages],
  ],
  [
    "Order Actions",
    TRADERS,
    [enterOrder, executeOrder, cancelOrder, blockTrade, blockOffers, tailorMade, quoteRequest],
  ],
  ["", TRADERS, [changeOrder]],
  ["Quotes", ["market_maker"], [priceQuotation, quoteReply, protection]],
  ["Risk", ["risk_manager"], [limits]],
  ["", ["risk_manager"], [setLimit]],
  ["Firm", EVERYONE, [orderbook, orderHistory, tradeHistory, positions]],
  ["Firm", ["risk_manager", "back_office"], [largePositions]],
  ["Firm", EVERYONE, [claims]],
  ["Firm", [...TRADERS, "risk_manager", "back_office"], [claimTrades]],
  ["User", TRADERS, [confirmations]],
  ["User", EVERYONE, [keys]],
];

export const windowsFor = (type) =>
  MENUS.flatMap(([menu, types, list]) =>
    types.includes(type) ? list.map((each) => ({ ...each, menu })) : [],
  );
