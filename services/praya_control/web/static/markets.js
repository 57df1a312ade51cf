// The Markets page: each product's phase, one product's series, and the day's market messages.

import { pane, spacer } from "./panes.js";
import { h, setText, throttled } from "./shared/dom.js";
import { capital, count, price, time, words } from "./shared/format.js";
import { Table } from "./shared/table.js";

const SUBSCRIBE = "MarketDataService/Subscribe";
const DRAW_MS = 400;
const TONES = { open: "good", closed: "dim", suspended: "bad", halted: "bad" };

const total = (series, key) => series.reduce((sum, each) => sum + each[key], 0);
const figure = (value) => (value ? count(value) : "");
const phaseOf = ({ phase, session }) => words(phase) + (phase === "open" && session === "after_hours" ? " (T+1)" : "");
const nextOf = ({ nextPhase, nextPhaseMs }) => (nextPhase ? `${words(nextPhase)} ${time(nextPhaseMs).slice(0, 5)}` : "");

/** A product is in the phase of most of its series. */
function summary(code, name, listed) {
  const series = [...listed.values()];
  const tally = new Map();
  for (const { phase } of series) tally.set(phase, (tally.get(phase) ?? 0) + 1);
  const [phase] = [...tally].sort((a, b) => b[1] - a[1])[0];
  const typical = series.findLast((each) => each.phase === phase);
  const suspended = phase === "suspended" ? 0 : (tally.get("suspended") ?? 0);
  // A combination's volume is in its legs' too.
  const singles = series.filter((each) => !each.series.includes("/"));
  return { code, name, typical, suspended, volume: total(singles, "volume"), interest: total(singles, "openInterest") };
}

const PRODUCT_COLUMNS = [
  { title: "Product", width: 5.5, text: (row) => row.code, tone: () => "strong" },
  { title: "Name", width: 10, grow: true, text: (row) => row.name, tone: () => "dim" },
  {
    title: "Phase",
    width: 11,
    text: (row) => phaseOf(row.typical) + (row.suspended ? `, ${row.suspended} suspended` : ""),
    tone: (row) => (row.suspended ? "warn" : (TONES[row.typical.phase] ?? "warn")),
  },
  { title: "Next", width: 10, text: (row) => nextOf(row.typical) },
  { title: "Volume", width: 5.5, numeric: true, text: (row) => figure(row.volume) },
  { title: "Open int.", width: 6, numeric: true, text: (row) => figure(row.interest) },
];

const priced = (title, read, tone) => ({ title, width: 5.5, numeric: true, text: (row) => price(read(row), row.tick), tone: () => tone });
const SERIES_COLUMNS = [
  { title: "Series", width: 8.5, text: (row) => row.series, tone: () => "strong" },
  { title: "Phase", width: 8, text: phaseOf, tone: (row) => TONES[row.phase] ?? "warn" },
  priced("Bid", (row) => row.bid?.price, "buy"),
  priced("Ask", (row) => row.ask?.price, "sell"),
  priced("Last", (row) => row.last),
  priced("Close", (row) => row.close, "dim"),
  { title: "Volume", width: 5.5, numeric: true, text: (row) => figure(row.volume) },
  { title: "Open int.", width: 6, numeric: true, text: (row) => figure(row.openInterest) },
];

const MESSAGE_COLUMNS = [
  { title: "Time", width: 5.5, text: (row) => time(row.timeMs), tone: () => "dim" },
  { title: "Message", width: 10, grow: true, text: (row) => row.marketMessage.text },
];

export class Markets {
  #listed = new Map();
  #messages = [];
  #codes;
  #watch;

  constructor(link, forms) {
    this.link = link;
    this.draw = throttled(() => this.#draw(), DRAW_MS);
    const onChoose = () => this.#draw();
    this.products = new Table({ label: "Products", columns: PRODUCT_COLUMNS, key: (row) => row.code, choose: "one", onChoose });
    this.series = new Table({ label: "Series", columns: SERIES_COLUMNS, key: (row) => row.series, choose: "one" });
    this.messages = new Table({ label: "Market messages", columns: MESSAGE_COLUMNS, key: (row) => `${row.shard}/${row.number}` });
    this.problem = h("p.problem", { role: "alert" });
    const ofProduct = () => ({ target: this.#chosen, product: this.#chosen });
    const ofSeries = () => ({ target: this.series.chosen[0]?.series, series: this.series.chosen[0]?.series });
    const buttons = (given, acts) => [spacer(), Object.entries(acts).map(([label, name]) => forms.button(label, name, given))];
    const both = { Suspend: "suspend", Resume: "resume" };
    const onProducts = { ...both, Hours: "hours", Auction: "auction", "Add month": "add-month", "Cancel day orders": "cancel-day-orders" };
    const onAll = { Announce: "announce", Weather: "weather", "End halt": "end-halt", ...(link.who.production ? {} : { Clock: "clock" }) };
    this.element = h(
      ".across",
      {},
      pane("Products", buttons(ofProduct, onProducts), [this.problem, this.products.element], 1.15),
      h(
        ".down",
        {},
        pane("Series", buttons(ofSeries, { ...both, "Set close": "set-close" }), this.series.element, 2.4),
        pane("Market messages", buttons(undefined, onAll), this.messages.element),
      ),
    );
  }

  get #chosen() {
    return this.products.chosen[0]?.code;
  }

  start() {
    this.#codes = undefined;
    const request = () => {
      const codes = this.#codes ?? this.link.who.products.map(([code]) => code);
      return { subscriptions: [{ feed: "bulletins" }, ...codes.map((target) => ({ feed: "prices", target }))] };
    };
    this.#watch = this.link.watch(SUBSCRIBE, request, (response) => this.#take(response), (error) => this.#ended(error));
  }

  stop() {
    this.#watch.stop();
  }

  #take({ updates }) {
    for (const { target, snapshot, prices, bulletins } of updates) {
      if (bulletins) this.#messages = [...(snapshot ? [] : this.#messages), ...bulletins.bulletins.filter((each) => each.marketMessage)];
      if (!prices) continue;
      if (snapshot) this.#listed.set(target, new Map());
      const listed = this.#listed.get(target);
      for (const each of prices.series) listed.set(each.series, each);
      for (const name of prices.delisted) listed.delete(name);
    }
    this.draw();
  }

  /** A product of new contracts is unknown until they apply, so the others are found one by one. */
  async #ended(error) {
    this.draw();
    if (error?.code !== "unknown_series") return;
    const codes = [];
    for (const [target] of this.link.who.products) if (await this.#isKnown(target)) codes.push(target);
    this.#codes = codes;
  }

  #isKnown(target) {
    return new Promise((resolve) => {
      if (this.link.state === "down") return resolve(true);
      const known = () => {
        call.cancel();
        resolve(true);
      };
      const request = { subscriptions: [{ feed: "prices", target }] };
      const call = this.link.open(SUBSCRIBE, request, known, (error) => resolve(error?.code !== "unknown_series"));
    });
  }

  #draw() {
    const { error } = this.#watch;
    setText(this.problem, error && error.code !== "lost" ? capital(error.message) : "");
    this.element.classList.toggle("stale", Boolean(error));
    const listed = this.link.who.products.filter(([code]) => this.#listed.get(code)?.size);
    if (!this.products.selected.size && listed.length) this.products.selected.add(listed[0][0]);
    this.products.show(listed.map(([code, name]) => summary(code, name, this.#listed.get(code))));
    this.series.show([...(this.#listed.get(this.#chosen)?.values() ?? [])]);
    this.messages.show(this.#messages.toReversed(), "There have been none today.");
  }
}
