// What a command said: its lines and tables, drawn again in place as they change.

import { saveCsv } from "./shared/csv.js";
import { h, setText } from "./shared/dom.js";
import { capital, money } from "./shared/format.js";
import { Table } from "./shared/table.js";

const REM_PER_CHARACTER = 0.58;
const WIDTH_MAX = 30;
const NUMBER = /^(-?[\d,]+(\.\d+)?%?|none|auction)?$/;
// People choose these, so digits in them are no amounts.
const NAMES = new Set(["firm", "user", "staff", "account", "client", "ref", "why", "password", "detail"]);
const TITLES = {
  obliged_seconds: "Obliged (s)",
  quoted_seconds: "Quoted (s)",
  quoted_percent: "Quoted %",
  quoted_percent_required: "Required %",
  answered_percent: "Answered %",
  answered_percent_required: "Required %",
};
const TONES = {
  side: { buy: "buy", sell: "sell" },
  outcome: { done: "good", refused: "bad", "partly-done": "bad", unknown: "warn" },
  health: { well: "good", FAULT: "bad" },
  met: { yes: "good", no: "bad" },
  event: { traded: "strong", rejected: "bad", busted: "bad" },
  status: { revoked: "bad" },
  note: { "wrong passwords": "bad" },
};

function tone(name, text) {
  if (name === "call") return Number(text) > 0 ? "bad" : "dim";
  return TONES[name]?.[text];
}

/** Prices line up at the point, and amounts have their thousands marked. */
function numberFormat(name, cells) {
  if (name === "close" || name === "number") return String;
  if (name !== "price") return money;
  const places = cells.reduce((most, cell) => Math.max(most, cell.split(".")[1]?.length ?? 0), 0);
  return (text) => text.replace(/^(-?\d+)\.?(\d*)$/, (all, whole, part) => (places ? `${whole}.${part.padEnd(places, "0")}` : all));
}

/** The columns fit their cells. Long text takes the spare width, or else a blank last column does. */
function columnsOf(header, rows) {
  const columns = header.map((name, n) => {
    const cells = rows.map((row) => row.cells[n]);
    const numeric = !NAMES.has(name) && (name in TITLES || cells.some(Boolean)) && cells.every((cell) => NUMBER.test(cell));
    const shown = numeric ? numberFormat(name, cells) : (text) => text.trim();
    const title = TITLES[name] ?? capital(name.trim().replaceAll("_", " "));
    const longest = cells.reduce((most, cell) => Math.max(most, shown(cell).length), title.length);
    const width = 2 * Math.ceil(Math.min(WIDTH_MAX, 2 + longest * REM_PER_CHARACTER) / 2);
    const grow = name === "detail" || (!numeric && width === WIDTH_MAX);
    const text = (row) => shown(row.cells[n]);
    return { title, numeric, grow, width: grow ? 12 : width, text, tone: (row) => tone(name, row.cells[n]) };
  });
  return columns.some(({ grow }) => grow) ? columns : [...columns, { title: "", grow: true, width: 0, text: () => "" }];
}

/** Each row also has its cells by name, and a key that outlasts a refresh. */
function rowsOf({ header, rows }, keyedBy) {
  const seen = new Map();
  return rows.map(({ cells }) => {
    const named = Object.fromEntries(header.map((name, n) => [name, cells[n]]));
    const name = JSON.stringify(keyedBy?.map((each) => named[each]) ?? cells);
    seen.set(name, (seen.get(name) ?? 0) + 1);
    return { named, cells, key: `${name}${seen.get(name)}` };
  });
}

export class Passages {
  element = h(".passages");
  #parts = [];

  /** With `onChoose`, a row can be selected. `keyedBy` names the columns that tell rows apart. */
  constructor({ label, newestFirst, keyedBy, onChoose }) {
    Object.assign(this, { label, newestFirst, keyedBy, onChoose });
  }

  get tables() {
    return this.#parts.filter((part) => part.table);
  }

  get chosen() {
    return this.tables.flatMap(({ table }) => table.chosen)[0]?.named;
  }

  show(passages) {
    // Tables with the same header get the same columns, and so line up.
    const alike = Map.groupBy(passages, ({ header }) => header.join());
    const columns = new Map([...alike].map(([key, all]) => [key, columnsOf(all[0].header, all.flatMap(({ rows }) => rows))]));
    const parts = passages.map((each, n) =>
      each.header.length ? this.#table(each, columns.get(each.header.join()), this.#parts[n]) : this.#line(each, this.#parts[n]),
    );
    const moved = parts.length !== this.#parts.length || parts.some((part, n) => part !== this.#parts[n]);
    this.#parts = parts;
    this.element.classList.toggle("several", this.tables.length > 1);
    if (moved) this.element.replaceChildren(...parts.map((part) => part.element));
  }

  /** The first table, as it stands. */
  save(name) {
    const [{ header, table }] = this.tables;
    saveCsv(name, Object.fromEntries(header.map((title, n) => [title, (row) => row.cells[n]])), table.rows);
  }

  #line({ text }, old) {
    const part = old && !old.table ? old : { element: h("p") };
    setText(part.element, text);
    part.element.classList.toggle("heading", text.endsWith(":"));
    return part;
  }

  #table(passage, columns, old) {
    const shape = JSON.stringify(columns);
    const part = old?.shape === shape ? old : { shape, header: passage.header, ...this.#newTable(columns, old?.table) };
    part.table.columns = columns;
    const rows = rowsOf(passage, this.keyedBy);
    part.element.style.setProperty("--height", `calc(${rows.length + 1.5} * var(--row))`);
    part.table.show(this.newestFirst ? rows.reverse() : rows);
    return part;
  }

  #newTable(columns, old) {
    const { label, onChoose } = this;
    const choose = onChoose && "one";
    const table = new Table({ label, columns, key: (row) => row.key, choose, onChoose });
    if (old) table.selected = old.selected;
    return { table, element: table.element };
  }
}
