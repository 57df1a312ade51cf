// Paints candles: hollow if the price rose, and filled if it fell. Only pixels are ever floats.

import { rem } from "../shared/dom.js";
import { price } from "../shared/format.js";

const TICKS_SHOWN_MIN = 8n;
const VOLUME_SHARE = 0.16;

/** The least of 1, 2, 5, 10, 20... ticks that gives at most `lines` lines. */
function gridStep(span, tick, lines) {
  for (let scale = tick; ; scale *= 10n) {
    const step = [scale, 2n * scale, 5n * scale].find((each) => span <= each * BigInt(lines));
    if (step) return step;
  }
}

function range(candles, tick) {
  const low = candles.reduce(
    (least, each) => (each.low < least ? each.low : least),
    candles[0].low,
  );
  const high = candles.reduce((most, each) => (each.high > most ? each.high : most), low);
  const short = TICKS_SHOWN_MIN * tick - (high - low);
  const margin = short > 0n ? short / 2n : 0n;
  return [low - margin, high + margin];
}

/** Gives the candle under `pointer`, or else the last. */
export function paint(canvas, all, { tick, pointer, label }) {
  const [width, height, unit, ratio] = [
    canvas.clientWidth,
    canvas.clientHeight,
    rem(),
    devicePixelRatio,
  ];
  Object.assign(canvas, { width: width * ratio, height: height * ratio });
  const style = getComputedStyle(canvas);
  const colour = (name) => style.getPropertyValue(`--${name}`);
  const [right, top, bottom, pitch] = [
    width - 4.8 * unit,
    2.4 * unit,
    height - 1.7 * unit,
    Math.round(0.85 * unit),
  ];
  const candles = all.slice(-Math.max(1, Math.floor(right / pitch) - 1));
  if (!candles.length || right <= 0) return undefined;

  const pen = canvas.getContext("2d");
  pen.scale(ratio, ratio);
  Object.assign(pen, { font: `${0.92 * unit}px ${style.fontFamily}`, textBaseline: "middle" });
  const box = (name, ...place) => {
    pen.fillStyle = colour(name);
    pen.fillRect(...place);
  };
  const write = (name, text, x, y, textAlign = "left") => {
    Object.assign(pen, { fillStyle: colour(name), textAlign });
    pen.fillText(text, x, y);
  };
  const [low, high] = range(candles, tick);
  const volumeHeight = VOLUME_SHARE * (bottom - top);
  const floor = bottom - volumeHeight - unit / 2;
  const y = (value) =>
    Math.round(floor - ((floor - top) * Number(value - low)) / Number(high - low));
  const x = (n) => Math.round(right - (candles.length - n) * pitch);
  const last = candles.at(-1);

  const step = gridStep(high - low, tick, Math.max(2, Math.floor((floor - top) / (2.2 * unit))));
  for (let value = (low / step) * step; value <= high; value += step) {
    if (value < low) continue;
    box("line", 0, y(value), right, 1);
    if (Math.abs(y(value) - y(last.close)) > 1.2 * unit)
      write("dim", price(value, tick), right + unit / 2, y(value));
  }
  const pointed = candles.findIndex((_, n) => Math.abs(x(n) - pointer) <= pitch / 2);
  if (pointed >= 0) box("hover", x(pointed) - pitch / 2, top, pitch + 1, bottom - top);

  // In a thin market, a line through the closes holds the candles together.
  pen.strokeStyle = colour("edge");
  candles.forEach(({ close }, n) => pen.lineTo(x(n) + 0.5, y(close) + 0.5));
  pen.stroke();

  const most = Math.max(...candles.map((each) => each.volume));
  const [half, labelEvery] = [Math.floor(0.35 * pitch), Math.ceil((8 * unit) / pitch)];
  candles.forEach(({ open, high, low, close, volume, startMs }, n) => {
    const before = close === open ? (candles[n - 1]?.close ?? close) : open;
    const tone = close > before ? "buy" : close < before ? "sell" : "dim";
    const [from, size] = [Math.min(y(open), y(close)), Math.abs(y(open) - y(close)) + 1];
    box("edge", x(n) - half, bottom, 2 * half + 1, -Math.ceil((volumeHeight * volume) / most));
    box(tone, x(n), y(high), 1, y(low) - y(high) + 1);
    box(tone, x(n) - half, from, 2 * half + 1, size);
    if (close > open && size > 2) box("panel", x(n) - half + 1, from + 1, 2 * half - 1, size - 2);
    if ((candles.length - 1 - n) % labelEvery === 0 && x(n) > 2.5 * unit) {
      write("dim", label(startMs), x(n), bottom + 0.9 * unit, "center");
    }
  });
  for (let at = 0; at < right; at += 6) box("faint", at, y(last.close), 2, 1);
  box("accent", right + 2, y(last.close) - 0.7 * unit, width - right - 6, 1.4 * unit);
  write("page", price(last.close, tick), right + unit / 2, y(last.close) + 1);
  return candles[pointed] ?? last;
}
