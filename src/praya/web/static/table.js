// A table that draws only the rows in view, and only the cells that have changed.

import { explainIfCut, h, set, setText } from "./dom.js";

const SPARE_ROWS = 8;
const ROW_PX_GUESS = 20;

/**
 * Each column has a `title`, a `text(row)` and a `width` in rem, and may have:
 *   grow          it takes the spare width, and `width` is its least; else all columns share that
 *   numeric       right-aligned
 *   tone(row)     the cell's class
 *   fill(row)     0 to 1, for a bar behind the text
 *   node(row)     an element to show instead, which is made again only when `text` changes
 *   onClick(row), onDoubleClick(row)
 * `choose` is "one" or "many" if rows can be selected. `onOpen` is for Enter or a double click.
 */
export class Table {
  selected = new Set();
  rows = [];
  #lines = new Map();
  #anchor;
  #cursor;
  #rowPx = ROW_PX_GUESS;
  #view = { scrollTop: 0, clientHeight: 0 };

  constructor({ label, columns, key, empty = "", tone, choose, onChoose, onOpen }) {
    Object.assign(this, { columns, key, empty, tone, choose, onChoose, onOpen });
    const titles = columns.map(({ title, numeric, hint }) =>
      h(numeric ? "th.numeric" : "th", { scope: "col", title: hint }, title),
    );
    columns.forEach(({ width, grow }, n) => (titles[n].style.width = grow ? "" : `${width}rem`));
    this.body = h("tbody", { onpointerover: ({ target }) => explainIfCut(target) });
    this.table = h(
      "table",
      { "aria-label": label },
      h("thead", {}, h("tr", {}, titles)),
      this.body,
    );
    this.table.style.minWidth = `${columns.reduce((sum, { width }) => sum + width, 0)}rem`;
    this.note = h("p.empty");
    this.element = h(".table", { onscroll: () => this.#measure() }, this.table, this.note);
    if (choose) set(this.element, { tabIndex: 0, onkeydown: (event) => this.#press(event) });
    new ResizeObserver(() => requestAnimationFrame(() => this.#measure())).observe(this.element);
  }

  show(rows, empty = this.empty) {
    this.rows = rows;
    if (this.selected.size) this.selected = new Set(this.chosen.map(this.key));
    setText(this.note, empty);
    set(this.note, { hidden: rows.length > 0 });
    this.#draw();
  }

  get chosen() {
    return this.rows.filter((row) => this.selected.has(this.key(row)));
  }

  /** How many rows there is room for, below the headings. */
  get capacity() {
    return Math.max(Math.floor(this.#view.clientHeight / this.#rowPx) - 1, 0);
  }

  /** Only on a scroll or a resize, since each measurement makes the browser lay the page out. */
  #measure() {
    const { scrollTop, clientHeight } = this.element;
    this.#view = { scrollTop, clientHeight };
    this.#rowPx = this.table.tHead.getBoundingClientRect().height || this.#rowPx;
    this.#draw();
  }

  #draw() {
    const { scrollTop, clientHeight } = this.#view;
    const size = Math.ceil(clientHeight / this.#rowPx) + 2 * SPARE_ROWS;
    const top = Math.floor(scrollTop / this.#rowPx) - SPARE_ROWS;
    const first = Math.max(0, Math.min(top, this.rows.length - size));
    const shown = this.rows.slice(first, first + size);
    const lines = new Map(shown.map((row) => [this.key(row), this.#line(row)]));
    for (const [key, line] of this.#lines) if (!lines.has(key)) line.remove();
    let next = this.body.firstChild;
    for (const line of lines.values()) {
      if (line === next) next = next.nextSibling;
      else this.body.insertBefore(line, next);
    }
    this.#lines = lines;
    const margins = [first, this.rows.length - first - shown.length].map((n) => n * this.#rowPx);
    this.table.style.marginBlock = `${margins[0]}px ${margins[1]}px`;
  }

  #line(row) {
    const line = this.#lines.get(this.key(row)) ?? this.#newLine();
    const ariaSelected = this.choose ? String(this.selected.has(this.key(row))) : null;
    set(line, { row, className: this.tone?.(row) || "", ariaSelected });
    this.columns.forEach((column, n) => {
      const [cell, text] = [line.cells[n], String(column.text(row) ?? "")];
      const classes = [column.numeric && "numeric", column.fill && "bar", column.tone?.(row)];
      set(cell, { className: classes.filter(Boolean).join(" ") });
      if (column.fill) cell.style.setProperty("--fill", `${Math.round(100 * column.fill(row))}%`);
      if (cell.shown === text) return;
      cell.shown = text;
      cell.replaceChildren(column.node?.(row) ?? text);
    });
    return line;
  }

  #newLine() {
    const line = h("tr");
    for (const { onClick, onDoubleClick } of this.columns) {
      const onclick = (event) => {
        if (onClick) return event.detail > 1 || onClick(line.row);
        return this.choose && this.#pick(line.row, event);
      };
      const ondblclick = () => onClick || (onDoubleClick ?? this.onOpen)?.(line.row);
      line.append(h("td", { onclick, ondblclick }));
    }
    return line;
  }

  #pick(row, { shiftKey, ctrlKey, metaKey }) {
    const [keys, key, many] = [this.rows.map(this.key), this.key(row), this.choose === "many"];
    this.#cursor = key;
    if (many && shiftKey && keys.includes(this.#anchor)) {
      const ends = [keys.indexOf(this.#anchor), keys.indexOf(key)];
      this.selected = new Set(keys.slice(Math.min(...ends), Math.max(...ends) + 1));
    } else {
      this.#anchor = key;
      if (!(many && (ctrlKey || metaKey))) this.selected = new Set([key]);
      else if (!this.selected.delete(key)) this.selected.add(key);
    }
    this.#draw();
    this.onChoose?.(row);
  }

  #press(event) {
    if (event.target !== this.element || !this.rows.length) return;
    const from = this.selected.has(this.#cursor) ? this.#cursor : [...this.selected][0];
    const at = this.rows.findIndex((row) => this.key(row) === from);
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (step) {
      const to = Math.max(0, Math.min(at + step, this.rows.length - 1));
      const { scrollTop, clientHeight } = this.element;
      const least = (to + 2.5) * this.#rowPx - clientHeight;
      this.element.scrollTop = Math.min(Math.max(scrollTop, least), to * this.#rowPx);
      this.#pick(this.rows[to], { shiftKey: event.shiftKey });
    } else if (event.key === "Enter" && at >= 0) this.onOpen?.(this.rows[at]);
    else if (event.key === "a" && (event.ctrlKey || event.metaKey) && this.choose === "many") {
      this.selected = new Set(this.rows.map(this.key));
      this.#draw();
      this.onChoose?.(this.rows[0]);
    } else return;
    event.preventDefault();
  }
}
