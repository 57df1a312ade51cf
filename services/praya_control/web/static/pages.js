// The console's pages. Each has an `element`, and works only between `start()` and `stop()`.

import { titleOf } from "./forms.js";
import { Markets } from "./markets.js";
import { Report, pane, spacer } from "./panes.js";
import { h, input } from "./shared/dom.js";
import { Table } from "./shared/table.js";

function page(direction, ...reports) {
  const all = (method) => () => reports.forEach((each) => each[method]());
  const element = h(direction, {}, reports.map((each) => each.element));
  return { element, start: all("start"), stop: all("stop"), refresh: all("refresh") };
}

const same = (row) => row;

function orders(_, forms) {
  const ofOrder = ({ ref }) => ({ firm: story.value("firm"), ref: ref ?? story.value("ref") });
  const acts = [["Amend", "amend", ofOrder], ["Cancel", "cancel", ofOrder], ["Bust", "clearing bust", ({ trade }) => ({ trades: trade })]];
  const story = new Report(forms, {
    title: "Life story",
    command: "history",
    filters: ["firm", "ref", "order", "before"],
    acts,
    prompt: "Choose a row above, or give a firm and an order's ref.",
    still: true,
  });
  story.required.push("ref");
  const latest = new Report(forms, {
    title: "Latest",
    command: "history",
    filters: ["firm", "before"],
    acts: [["Cancel orders", "cancel", () => ({ firm: latest.value("firm") })]],
    prompt: "Give a firm, to see what has lately happened to its orders.",
    still: true,
    newestFirst: true,
    share: 1.5,
    onChoose: ({ named }) => story.ask({ firm: latest.value("firm"), ref: named.ref, order: named.order, before: latest.value("before") }),
  });
  return page(".down", latest, story);
}

function sessions(_, forms) {
  const acts = [["Keep orders", "keep-orders", same], ["Cancel orders", "cancel", same], ["Stop firm", "risk stop", same]];
  return page(".down", new Report(forms, { title: "Sessions", command: "sessions", filters: ["firm"], acts }));
}

function members(_, forms) {
  const person = ({ firm, user }) => ({ user, firm: firm === "(staff)" ? "" : firm });
  const onFirms = [["Details", "members show", same], ["Register maker", "register-maker", same], ["Apply file", "members apply"]];
  const onUsers = [["Add", "users add"], ["Unlock", "users unlock", person], ["Reset password", "users reset-password", person], ["Remove", "users remove", person]];
  return page(
    ".across",
    new Report(forms, { title: "Firms", command: "members show", acts: onFirms, keyedBy: ["firm"] }),
    new Report(forms, { title: "Users", command: "users list", acts: onUsers, keyedBy: ["firm", "user"] }),
  );
}

function risk(_, forms) {
  const ofFirm = () => ({ firm: limits.value("firm") });
  const acts = ["stop", "unstop", "mass-cancel", "kill", "release"].map((name) => [titleOf(name), `risk ${name}`, ofFirm]);
  const limits = new Report(forms, { title: "Limits", command: "risk show", filters: ["firm"], acts, share: 1.3, onChoose: undefined });
  return page(".across", new Report(forms, { title: "Large positions", command: "risk large-positions", filters: ["firm"] }), limits);
}

function makers(_, forms) {
  const acts = [["Register", "register-maker"], ["Revoke", "revoke-maker", same]];
  const keyedBy = ["date", "firm", "account", "product"];
  return page(".down", new Report(forms, { title: "Scores", command: "scores", filters: ["firm", "since"], acts, keyedBy }));
}

function clearing(_, forms) {
  const lodge = ["Collateral", "clearing collateral", ({ firm, currency, call }) => ({ firm, currency, amount: Number(call) > 0 ? call : "" })];
  const settle = [["Index value", "clearing index", ({ product }) => ({ product })], ["Final price", "clearing final-price", ({ series }) => ({ series })]];
  const acts = [lodge, ["Statement", "clearing statement", same], ["Positions", "clearing positions", same]];
  const left = page(
    ".down",
    new Report(forms, { title: "Margin calls", command: "clearing calls", filters: ["date"], acts, keyedBy: ["firm", "currency"] }),
    new Report(forms, { title: "Expiries", command: "clearing expiries", acts: settle }),
  );
  return page(".across", left, new Report(forms, { title: "Open interest", command: "clearing open-interest", filters: ["date"], share: 0.7 }));
}

function claims(_, forms) {
  const ofClaim = () => ({ claim: trades.value("claim") });
  const acts = [["Rule", "claims rule", ofClaim], ["Procedure", "claims procedure", ofClaim], ["Answer for a firm", "claims answer", ofClaim]];
  const trades = new Report(forms, { title: "Claim", command: "claims show", filters: ["claim"], acts, prompt: "Choose a claim above.", onChoose: undefined });
  const latest = new Report(forms, {
    title: "Error trade claims",
    command: "claims list",
    acts: [["Claim for a firm", "claims make"]],
    keyedBy: ["claim"],
    onChoose: ({ named }) => trades.ask({ claim: named.claim }),
  });
  return page(".down", latest, trades);
}

const health = (_, forms) => page(".down", new Report(forms, { title: "Services and sites", command: "health" }));

const audit = (_, forms) =>
  page(".down", new Report(forms, { title: "Audit trail", command: "audit", filters: ["by", "limit"], newestFirst: true }));

function commands(_, forms) {
  const open = ({ name }) => forms.allows(name) && forms.open(name);
  const action = ({ name, reads }) => forms.button(reads ? "Show" : "Open", name);
  const columns = [
    { title: "Command", width: 15, text: (form) => form.name, tone: (form) => (forms.allows(form.name) ? "strong" : "dim") },
    { title: "Role", width: 9, text: (form) => form.role, tone: () => "dim" },
    { title: "", width: 6, text: (form) => form.name, node: action },
    { title: "What it does", width: 20, grow: true, text: (form) => form.about },
  ];
  const table = new Table({ label: "Commands", columns, key: (form) => form.name, empty: "No command fits.", choose: "one", onOpen: open });
  const all = [...forms.all.values()].sort((a, b) => a.name.localeCompare(b.name));
  const start = () => table.show(all.filter(({ name, about }) => `${name} ${about}`.toLowerCase().includes(search.value.trim().toLowerCase())));
  const search = input({ placeholder: "Search", "aria-label": "Search", oninput: start });
  return { element: pane("Commands", [search, spacer()], table.element), start, stop() {} };
}

export const PAGES = {
  markets: (link, forms) => new Markets(link, forms),
  orders,
  sessions,
  members,
  risk,
  makers,
  clearing,
  claims,
  health,
  audit,
  commands,
};
