// The chosen series' candles, from the statistics service; or, under a minute, from its ticker.

import { paint } from "../frame/candles.js";
import { h, segments, setText } from "../shared/dom.js";
import { count, time } from "../shared/format.js";

const PERIODS = { "5s": "5s", "1m": "1m", "5m": "5m", "15m": "15m", "60m": "1h" };
const SHORT_MS = 5000;
const CANDLES_MAX = 300;
// With fewer minutes of trading than this, the chart opens on seconds.
const MINUTES_ENOUGH = 20;
const SETS_NO_PRICE = ["block", "leg"];

function fromTrades(trades) {
  const candles = [];
  for (const { timeMs, price, qty, kind, busted } of trades) {
    if (busted) continue;
    const startMs = timeMs - (timeMs % SHORT_MS);
    if (candles.at(-1)?.startMs !== startMs) candles.push({ startMs, volume: 0 });
    const candle = candles.at(-1);
    candle.volume += qty;
    if (SETS_NO_PRICE.includes(kind)) continue;
    const { open = price, high = price, low = price } = candle;
    Object.assign(candle, {
      open,
      close: price,
      high: price > high ? price : high,
      low: price < low ? price : low,
    });
  }
  return candles;
}

function create({ market, listings, link, prefs }) {
  const periods = segments("Period", PERIODS, (value) => prefs.set("period", value));
  const [canvas, legend, note] = [
    h("canvas", { role: "img", ariaLabel: "Candles" }),
    h("p.legend"),
    h("p.empty"),
  ];
  let [asked, candles] = [{}, []];
  let pointer, young, painted, candle;
  const watch = link.watch(
    "StatisticsService/WatchCandles",
    () => asked.series && { ...asked, limit: CANDLES_MAX },
    (response) => {
      const changed = new Set(response.candles.map((each) => each.startMs));
      const kept = response.snapshot ? [] : candles.filter((each) => !changed.has(each.startMs));
      candles = [...kept, ...response.candles]
        .sort((a, b) => a.startMs - b.startMs)
        .slice(-CANDLES_MAX);
      young ??= candles.length < MINUTES_ENOUGH;
    },
  );
  canvas.onpointermove = canvas.onpointerleave = ({ type, offsetX }) => {
    pointer = type === "pointermove" ? offsetX : undefined;
    draw();
  };

  function draw() {
    const { chosen } = market;
    const period = prefs.get("period") in PERIODS ? prefs.get("period") : young ? "5s" : "1m";
    const traded = chosen && ["", "strip"].includes(chosen.kind);
    const wanted = {
      series: traded ? chosen.name : "",
      minutes: period === "5s" ? 1 : parseInt(period),
    };
    periods.value = period;
    if (wanted.series !== asked.series || wanted.minutes !== asked.minutes) {
      [asked, candles, young] = [wanted, [], wanted.series === asked.series ? young : undefined];
      watch.restart();
    }
    const shown = (period === "5s" ? fromTrades(market.trades) : candles).filter(
      (c) => c.close !== undefined,
    );
    const label = (ms) => time(ms).slice(0, period === "5s" ? 8 : 5);
    const volume = shown.reduce((sum, each) => sum + each.volume, 0);
    const view = [
      wanted.series,
      period,
      shown.length,
      volume,
      pointer,
      canvas.clientWidth,
      canvas.clientHeight,
    ].join();
    if (view !== painted)
      [painted, candle] = [view, paint(canvas, shown, { tick: chosen?.tick, pointer, label })];
    const price = (name) => `${name[0].toUpperCase()} ${listings.price(chosen.name, candle[name])}`;
    const parts = candle
      ? [
          chosen.name,
          label(candle.startMs),
          ...["open", "high", "low", "close"].map(price),
          `Volume ${count(candle.volume)}`,
        ]
      : [];
    setText(legend, parts.join("   "));
    const why = traded
      ? (watch.error?.message ?? "No trades yet.")
      : "A combination's trades are charted in its legs.";
    setText(note, candle || !chosen ? "" : why);
  }

  return { element: h(".window.chart", {}, canvas, legend, note), tools: periods, draw };
}

export default { id: "chart", title: "Chart", create };
