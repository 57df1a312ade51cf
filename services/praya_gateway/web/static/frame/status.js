// The line at the foot of the screen: what last happened, and anything that is wrong.

import { h, set, setText } from "../shared/dom.js";
import { capital, plural, time } from "../shared/format.js";

const MARKS = { "": "", good: "✓ ", warn: "⚠ ", bad: "✕ " };

/** How the connection stands: a word, its tone, and a sentence if something is wrong. */
export function standing({ link, stream, market, listings }) {
  if (link.state === "down") {
    const why = link.refusal ? `${capital(link.refusal.message)}.` : "Connection lost.";
    return ["✕ Disconnected", "bad", `${why} Reconnecting; what is on the screen is old.`];
  }
  if (link.state === "quiet")
    return ["⚠ No answer", "warn", "The exchange has gone quiet, so prices may be old."];
  const [orders, prices] = [stream.watch.error, market.fault].map((e) => e?.code !== "lost" && e);
  if (orders) return ["⚠ No orders", "bad", `Orders cannot be sent or seen: ${orders.message}.`];
  if (prices) return ["⚠ No prices", "warn", `Prices are old: ${prices.message}.`];
  const whole = stream.ready && stream.listed && listings.series.size > 0;
  return whole ? ["● Connected", "good", ""] : ["○ Connecting", "dim", ""];
}

export function createStatus(app) {
  const [at, said] = [h("span.dim"), h("span", { role: "status" })];
  const [waiting, trouble] = [h("span.warn"), h("span", { role: "alert" })];
  const hint = h("span.dim", {}, h("kbd", {}, "?"), " Keys");
  const element = h("footer.status", {}, at, said, h(".spacer"), waiting, trouble, hint);

  function say(text, tone = "", timeMs = app.market.nowMs) {
    setText(at, time(timeMs));
    set(said, { textContent: MARKS[tone] + text, title: text, className: `said ${tone}` });
  }

  function draw() {
    const [, tone, sentence] = standing(app);
    const { unanswered } = app.stream;
    set(trouble, { textContent: sentence, className: sentence && `trouble ${tone}` });
    setText(
      waiting,
      unanswered ? `${plural(unanswered, "request")} waiting, outcome not yet known` : "",
    );
    document.body.classList.toggle("stale", app.link.state !== "up" || Boolean(app.market.fault));
  }

  return { element, say, draw };
}
