// Puts the terminal together. `state/` knows the market and the firm, `frame/` is the screen around
// the windows, and each module in `windows/` is one of them. All are given the one `app`.

import { createHeader } from "./frame/header.js";
import { listenForKeys } from "./frame/keys.js";
import { createStatus } from "./frame/status.js";
import { Workspace } from "./frame/workspace.js";
import { pressOnce, throttled } from "./shared/dom.js";
import { capital } from "./shared/format.js";
import { Link } from "./shared/link.js";
import { askLogin } from "./shared/logon.js";
import { Blotter, tradesOfTheDay } from "./state/blotter.js";
import { Dealer } from "./state/dealer.js";
import { Listings } from "./state/listings.js";
import { Market } from "./state/market.js";
import { OrderStream } from "./state/order-stream.js";
import { Prefs } from "./state/prefs.js";
import { windowsFor } from "./windows/index.js";

const IDLE_DRAW_MS = 250;
const RECALL_RETRY_MS = 5000;

/** Each is called on every frame in which something may have changed. */
const drawers = new Set();
const redraw = throttled(() => drawers.forEach((draw) => draw()));
const app = { drawers, redraw };

async function logOn(who) {
  await askLogin({ title: "Trading terminal", who });
  // Only a request whose outcome is still to be learnt is worth more than a fresh start.
  if (who && !app.stream.unanswered) location.reload();
}

/** For what has no form of its own to show a failure in. */
async function attempt(act) {
  try {
    await act();
  } catch (error) {
    if (!error.said) app.say(capital(error.message), "bad");
  }
}

/** The order stream starts from recent reports, so the day's earlier trades come from clearing. */
async function recallTrades() {
  const { link, market, blotter } = app;
  if (!market.tradingDate) return setTimeout(recallTrades, IDLE_DRAW_MS);
  try {
    blotter.remember(await tradesOfTheDay(link, market.tradingDate));
  } catch (error) {
    if (error.code !== "no_service") setTimeout(recallTrades, RECALL_RETRY_MS);
  }
}

function takeReport(report) {
  app.blotter.take(report);
  if (app.stream.listed || report.mine) app.dealer.hear(report);
}

pressOnce();
const link = await Link.create({ logOn, onChange: redraw });
const who = await link.start();
const status = createStatus(app);
const trades = ["trader", "market_maker"].includes(who.type);
Object.assign(app, { link, who, trades, attempt, say: status.say, windows: windowsFor(who.type) });
app.prefs = new Prefs(who, redraw);
app.listings = new Listings(link, ({ text }) => app.stream.listed && app.say(text, "warn"));
app.market = new Market(link, app.listings, app.prefs);
app.blotter = new Blotter();
app.dealer = new Dealer(app);
app.stream = new OrderStream(link, takeReport);
app.workspace = new Workspace(app);
app.open = (id, terms) => attempt(() => app.workspace.open(id, terms));

const header = createHeader(app);
document.title = `${who.firm} ${who.user} · Praya`;
document.body.replaceChildren(header.element, app.workspace.element, status.element);
drawers.add(() => app.market.follow());
for (const part of [header, app.workspace, status]) drawers.add(() => part.draw());
listenForKeys(app, header);
setInterval(redraw, IDLE_DRAW_MS);
recallTrades();
