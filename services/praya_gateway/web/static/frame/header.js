// The menus, the chosen series with its phase, the exchange's clock, and who is logged on.

import { button, explainIfCut, h, set, setText } from "../shared/dom.js";
import { day, duration, time, words } from "../shared/format.js";
import { changePassword } from "../shared/logon.js";
import { describe } from "../state/listings.js";
import { seriesInput } from "./fields.js";
import { standing } from "./status.js";

function menu(label, items, side = "left") {
  const choose = (act) => () => {
    list.hidePopover();
    act();
  };
  const entries = items.map(({ title, key, act }) =>
    h(
      "button",
      { type: "button", role: "menuitem", "aria-label": title, onclick: choose(act) },
      title,
      key && h("kbd", {}, key),
    ),
  );
  const list = h(".menu", { popover: "auto", role: "menu", "aria-label": label }, entries);
  const opener = Object.assign(button(label, undefined, "quiet"), { popoverTargetElement: list });
  entries[0].autofocus = true;
  list.onbeforetoggle = () => {
    const { left, right, bottom } = opener.getBoundingClientRect();
    list.style.top = `${bottom}px`;
    list.style[side] = `${side === "left" ? left : innerWidth - right}px`;
  };
  list.onkeydown = ({ key }) => {
    const step = { ArrowDown: 1, ArrowUp: -1 }[key];
    if (step) entries.at((entries.indexOf(document.activeElement) + step) % entries.length).focus();
  };
  return [opener, list];
}

function menus(app) {
  const { who, windows, workspace, link } = app;
  const item = ({ id, title, key }) => ({ title, key, act: () => app.open(id) });
  const { User: own, ...groups } = Object.groupBy(
    windows.filter((each) => each.menu),
    (each) => each.menu,
  );
  const user = [
    ...own.map(item),
    { title: "Reset Layout", act: () => workspace.reset() },
    { title: "Change Password", act: () => changePassword(who) },
    { title: "Log Off", act: () => app.attempt(() => link.logOff()) },
  ];
  return [
    h(
      "nav",
      {},
      Object.entries(groups).map(([label, list]) => menu(label, list.map(item))),
    ),
    menu(`${who.firm} / ${who.user} · ${words(who.type)}`, user, "right"),
  ];
}

export function createHeader(app) {
  const { market, listings } = app;
  const search = seriesInput(app, { placeholder: "Series  /", "aria-label": "Go to series" });
  const go = () => {
    market.choose(listings.find(search.input.value).name);
    search.input.value = "";
    search.input.blur();
  };
  search.input.addEventListener("keydown", ({ key }) => key === "Enter" && app.attempt(go));
  search.input.addEventListener("input", (event) => {
    const picked = event.inputType === undefined || event.inputType === "insertReplacementText";
    if (picked && listings.series.has(search.input.value)) go();
  });
  const [name, about, phase, next] = [
    h("h1.strong"),
    h("span.dim.about", { onpointerover: () => explainIfCut(about) }),
    h("span.badge"),
    h("span.dim", { role: "timer" }),
  ];
  const [date, clock, connection] = [h("span.dim"), h("time.strong"), h("span.connection")];
  const [nav, user] = menus(app);
  const element = h(
    "header.top",
    {},
    h(".brand", {}, h("img", { src: "shared/icon.svg", alt: "" }), "Praya"),
    nav,
    h(".chosen", {}, search.element, name, about, phase, next),
    h(".clock", {}, date, clock, h("span.dim", {}, "HKT")),
    connection,
    user,
  );

  function draw() {
    const { chosen, nowMs } = market;
    const prices = market.prices.get(chosen?.name);
    setText(name, chosen?.name ?? "");
    const terms = chosen ? [describe(chosen), listings.products.get(chosen.product)?.name] : [];
    setText(about, terms.filter(Boolean).join(" · "));
    const session = prices?.session === "after_hours" ? " T+1" : "";
    const className = `badge ${prices?.phase === "open" ? "good" : "warn"}`;
    set(phase, { hidden: !prices, className, textContent: words(prices?.phase ?? "") + session });
    const coming =
      { closed: "Closes", open: "Opens" }[prices?.nextPhase] ?? words(prices?.nextPhase ?? "");
    setText(
      next,
      prices?.nextPhaseMs && nowMs ? `${coming} in ${duration(prices.nextPhaseMs - nowMs)}` : "",
    );
    setText(date, nowMs ? day(nowMs) : "");
    setText(clock, time(nowMs));
    const [word, tone] = standing(app);
    set(connection, { textContent: word, className: `connection ${tone}` });
  }

  return { element, draw, focusSearch: () => search.input.focus() };
}
