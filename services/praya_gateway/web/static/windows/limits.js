// A risk manager's limit groups: how much of each limit is used, and the kill switch.

import { numberColumn } from "../frame/columns.js";
import { textInput } from "../frame/fields.js";
import { dialog } from "../shared/dialog.js";
import { button, field, h, select, set, setOptions } from "../shared/dom.js";
import { capital, count, plural, words } from "../shared/format.js";
import { Table } from "../shared/table.js";
import { newRef } from "../state/dealer.js";

const BUTTONS = {
  stop: ["Stop", "New orders are refused. Those that rest stay."],
  unstop: ["Unstop", "A stop is lifted."],
  mass_cancel: ["Mass cancel", "Every order is cancelled. New ones are still taken."],
  release: ["Release", "Kills and breaches are lifted, if the group is within its limits."],
  kill: ["Kill", "Every order is cancelled, and new ones are refused until a release.", "danger"],
};
const HOLDS = { stop: "Stopped", kill: "Killed", breach: "In breach" };
const TONES = { notice: "warn", warning: "warn", breach: "bad" };

const keyOf = (group) => `${group.firm} / ${group.name}`;
const limitKey = ({ name, product }) => (product ? `${name}: ${product}` : name);
const shareUsed = ({ used, limit }) =>
  used > 0n && limit !== undefined ? Math.min(Number(used) / limit, 1) : 0;

/** Each reading, and each limit or setting that has none; those with a limit first. */
function limitRows({ limits, readings }) {
  const rows = new Map(limits.map((each) => [limitKey(each), { ...each, limit: each.value }]));
  for (const each of readings) {
    if (each.limit !== undefined || each.used) rows.set(limitKey(each), each);
  }
  const loose = (row) => row.limit === undefined;
  return [...rows.values()].sort(
    (a, b) => loose(a) - loose(b) || limitKey(a).localeCompare(limitKey(b)),
  );
}

function press(app, group, name) {
  const [label, meaning, kind] = BUTTONS[name];
  const [scope, why] = [select({}), Object.assign(textInput(), { autofocus: true })];
  setOptions(scope, [
    [group.name, keyOf(group)],
    ["", `Every group of ${group.firm}`],
  ]);
  // With one id, pressing again after a lost answer does nothing twice.
  const id = newRef();
  async function act() {
    const request = {
      id: `${id}-${scope.selectedIndex}`,
      firm: group.firm,
      group: scope.value,
      button: name,
      why: why.value,
    };
    await app.link.call("RiskService/PressButton", request);
    app.say(`${label}: done for ${scope.selectedOptions[0].text}`, "warn");
  }
  const body = [h("p.strong", {}, meaning), field("Group", scope), field("Why", why)];
  return dialog({ title: label, body, action: label, kind, act });
}

function create(app) {
  const groups = new Map();
  const watch = app.link.watch(
    "RiskService/WatchGroups",
    () => ({}),
    (response) => {
      for (const group of response.groups) groups.set(keyOf(group), group);
      for (const { firm, group, reading } of response.alerts) {
        const use = `${count(reading.used)} of ${count(reading.limit)}`;
        app.say(
          `${words(reading.level)}: ${firm} / ${group} has ${limitKey(reading)} at ${use}`,
          TONES[reading.level],
        );
      }
    },
  );
  const list = new Table({
    label: "Limit groups",
    key: keyOf,
    choose: "one",
    onChoose: () => draw(),
    columns: [
      { title: "Group", width: 8, grow: true, text: keyOf, tone: () => "strong" },
      {
        title: "State",
        width: 7,
        text: ({ holds }) =>
          [...new Set(holds.map((hold) => HOLDS[hold.kind]))].join(", ") || "Trading",
        tone: ({ holds }) => (holds.length ? "bad" : "good"),
      },
    ],
  });
  const edit = (limit) => app.open("set-limit", { group: list.chosen[0], ...limit });
  const usage = new Table({
    label: "Limits",
    key: limitKey,
    choose: "one",
    onOpen: edit,
    columns: [
      { title: "Limit", width: 11, grow: true, text: limitKey },
      numberColumn("Used", 9, (row) => count(row.used), { fill: shareUsed }),
      numberColumn("Allowed", 8, (row) => count(row.limit) || "No limit"),
      {
        title: "Level",
        width: 5.4,
        text: (row) => (row.limit === undefined ? "" : words(row.level ?? "")),
        tone: (row) => TONES[row.level] ?? "dim",
      },
    ],
  });
  const note = h("p.note");
  const pressing = Object.entries(BUTTONS).map(([name, [label, , kind]]) =>
    button(`${label}…`, () => press(app, list.chosen[0], name), kind),
  );
  const buttons = [button("Set limit…", () => edit(usage.chosen[0])), ...pressing];

  function draw() {
    const isOwn = (group) => group.firm === app.who.firm;
    const rows = [...groups.values()].sort(
      (a, b) => isOwn(b) - isOwn(a) || keyOf(a).localeCompare(keyOf(b)),
    );
    if (!list.selected.size && rows.length) list.selected.add(keyOf(rows[0]));
    list.show(rows);
    const [group] = list.chosen;
    usage.show(group ? limitRows(group) : [], group ? "This group has no limits." : "");
    for (const each of buttons) set(each, { disabled: !group });
    const holds =
      group?.holds.map(
        (hold) => `${HOLDS[hold.kind]} by ${hold.by}${hold.why && `: ${hold.why}`}`,
      ) ?? [];
    const users = group
      ? `${plural(group.users.length, "user")}: ${group.users.join(", ")}. Cleared by ${group.clearer}.`
      : "";
    const trouble = watch.error
      ? `These figures are old: ${watch.error.message}`
      : holds.join("; ");
    set(note, {
      textContent: capital(trouble || users),
      className: `note ${trouble ? "bad" : "dim"}`,
    });
  }

  const toolbar = h(".toolbar", {}, buttons.slice(0, -1), h(".spacer"), buttons.at(-1));
  return {
    element: h(".window.limits", {}, toolbar, h(".pair", {}, list.element, usage.element), note),
    draw,
  };
}

export default { id: "limits", title: "Limits", create };
