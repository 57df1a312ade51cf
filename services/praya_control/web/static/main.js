// The frame around the pages: who is logged on, the exchange's clock, and the connection's state.

import { Forms } from "./forms.js";
import { PAGES } from "./pages.js";
import { button, h, pressOnce, set, setText } from "./shared/dom.js";
import { capital, day, time } from "./shared/format.js";
import { Link } from "./shared/link.js";
import { askLogin, changePassword } from "./shared/logon.js";

const RETRY_MS = 1000;
const TROUBLES = { quiet: "Control is slow to answer", down: "Connection lost: reconnecting" };

const trouble = h("span.trouble", { role: "alert", hidden: true });
const said = h("span.said", { role: "status" });
const [date, clock, speed] = [h("span.dim"), h("time.strong"), h("span.dim")];
const main = h("main");
const made = new Map();
let forms, shown;

function drawLink() {
  set(trouble, { textContent: TROUBLES[link.state] ?? "", hidden: link.state === "up" });
  document.body.classList.toggle("lost", link.state !== "up" && Boolean(link.who));
}

function drawClock({ updates }) {
  const { timeMs, clock: pace } = updates.at(-1);
  setText(date, day(timeMs));
  setText(clock, time(timeMs));
  setText(speed, `HKT${{ 0: ", stopped", 1: "" }[pace.speed] ?? `, \u00d7${pace.speed}`}`);
}

function done(sentence) {
  setText(said, `${clock.textContent}  ${sentence}`);
  shown.refresh?.();
}

async function loadForms() {
  for (;;) {
    const loaded = await Forms.create(link, done).catch(() => undefined);
    if (loaded) return loaded;
    await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
  }
}

function turnPage() {
  const asked = location.hash.slice(1);
  const name = Object.hasOwn(PAGES, asked) ? asked : "markets";
  if (!made.has(name)) made.set(name, PAGES[name](link, forms));
  shown?.stop();
  shown = made.get(name);
  main.replaceChildren(shown.element);
  shown.start();
  for (const tab of tabs) tab.ariaCurrent = tab.hash === `#${name}` ? "page" : null;
  document.title = `${capital(name)} \u00b7 Praya staff`;
}

pressOnce();
const logOn = async (who) => {
  await forms?.read;
  return askLogin({ title: "Staff console", who, withFirm: false });
};
const link = await Link.create({ logOn, onChange: drawLink });
const { user, role, production } = await link.start();
forms = await loadForms();
const tabs = Object.keys(PAGES).map((name) => h("a", { href: `#${name}` }, capital(name)));

document.body.append(
  h(
    "header.top",
    {},
    h(".brand", {}, h("img", { src: "shared/icon.svg", alt: "" }), "Praya", h("span", {}, "Staff")),
    h("nav", {}, tabs),
    h(".spacer"),
    h(production ? "span.badge.bad" : "span.badge.dim", {}, production ? "Production" : "Test venue"),
    h(".clock", {}, date, clock, speed),
    h("span.who", {}, `${user} `, h("span.dim", {}, role)),
    button("Log off", () => link.logOff().catch((error) => setText(said, capital(error.message))), "quiet"),
  ),
  main,
  h("footer.status", {}, trouble, said, button("Change password", () => changePassword({ firm: "", user }), "quiet")),
);
link.watch("MarketDataService/Subscribe", () => ({ subscriptions: [{ feed: "clock" }] }), drawClock);
addEventListener("hashchange", turnPage);
turnPage();
