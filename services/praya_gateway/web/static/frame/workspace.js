// The tiled windows. A tab can be dragged to another pane, and the gaps between panes dragged too.

import { dialog } from "../shared/dialog.js";
import { button, h, rem, set } from "../shared/dom.js";
import { firstLayout, move, panesOf, remove, tidy } from "./layout.js";

const PANE_REM_MIN = 6;
const SPLIT_BELOW = 0.7;
const NUDGE_PX = 20;

export class Workspace {
  element = h("main.workspace");
  #made = new Map();
  #tabs = new Map();
  #dragged;

  constructor(app) {
    this.app = app;
    this.kinds = new Map(app.windows.map((each) => [each.id, each]));
    this.ids = app.windows.filter((each) => each.create).map((each) => each.id);
    this.columns = tidy(app.prefs.get("layout"), this.ids);
    if (!this.columns.length) this.columns = firstLayout(app.who.type);
    this.#build();
  }

  /** Shows a dialog, or brings a window to the front and hands it `terms`. */
  open(id, terms = {}) {
    const kind = this.kinds.get(id);
    if (kind.open) return this.#show(kind, terms);
    const holder = (wanted) => panesOf(this.columns).find((pane) => pane.tabs.includes(wanted));
    if (holder(id)?.active !== id) {
      const usual = panesOf(firstLayout(this.app.who.type)).find((pane) => pane.tabs.includes(id));
      const pane =
        [id, ...(usual?.tabs ?? [])].map(holder).find(Boolean) ?? this.columns[0].panes[0];
      if (!holder(id)) pane.tabs.push(id);
      pane.active = id;
      this.#changed();
    }
    return this.#window(id).focus?.(terms);
  }

  reset() {
    this.columns = firstLayout(this.app.who.type);
    this.#changed();
  }

  draw() {
    for (const { active } of panesOf(this.columns)) this.#window(active).draw();
    for (const [id, tab] of this.#tabs)
      set(tab.dataset, { count: String(this.kinds.get(id).count?.(this.app) || "") });
  }

  async #show({ title, open }, terms) {
    const { draw = () => {}, ...parts } = open(this.app, terms);
    draw();
    this.app.drawers.add(draw);
    await dialog({ title, ...parts });
    this.app.drawers.delete(draw);
  }

  #window(id) {
    if (!this.#made.has(id)) this.#made.set(id, this.kinds.get(id).create(this.app));
    return this.#made.get(id);
  }

  #changed() {
    this.#build();
    this.draw();
    this.app.prefs.set("layout", this.columns);
  }

  #build() {
    this.columns = tidy(this.columns, this.ids);
    this.#tabs.clear();
    const scrolled = [...this.element.querySelectorAll(".table")].map((each) => [
      each,
      each.scrollTop,
    ]);
    const column = ({ panes }) =>
      h(
        ".column",
        {},
        this.#split(panes, "y", (pane) => this.#pane(pane)),
      );
    this.element.replaceChildren(...this.#split(this.columns, "x", column));
    for (const [table, top] of scrolled) table.scrollTop = top;
  }

  /** An element for each part, with a handle between each two. */
  #split(parts, axis, make) {
    const elements = parts.map(make);
    const resize = () => parts.forEach(({ size }, n) => (elements[n].style.flexGrow = size));
    resize();
    const handle = (n) => {
      const drag = (to) => {
        const [first, second] = [n - 1, n].map((each) => elements[each].getBoundingClientRect());
        const length = axis === "x" ? first.width + second.width : first.height + second.height;
        const at = Math.min(
          Math.max(to - first[axis], PANE_REM_MIN * rem()),
          length - PANE_REM_MIN * rem(),
        );
        const both = parts[n - 1].size + parts[n].size;
        [parts[n - 1].size, parts[n].size] = [(both * at) / length, both - (both * at) / length];
        resize();
        this.app.prefs.set("layout", this.columns);
      };
      const element = h(`.handle.${axis}`, {
        role: "separator",
        tabIndex: 0,
        onpointerdown: ({ pointerId }) => element.setPointerCapture(pointerId),
        onpointermove: (event) => element.hasPointerCapture(event.pointerId) && drag(event[axis]),
        onkeydown: ({ key }) => {
          const way = { ArrowLeft: -1, ArrowUp: -1, ArrowRight: 1, ArrowDown: 1 }[key];
          if (way) drag(element.getBoundingClientRect()[axis] + way * NUDGE_PX);
        },
      });
      return element;
    };
    return elements.flatMap((element, n) => (n ? [handle(n), element] : [element]));
  }

  #pane(pane) {
    const { title, pinned } = this.kinds.get(pane.active);
    const { element: content, tools } = this.#window(pane.active);
    const close = () => {
      remove(this.columns, pane.active);
      this.#changed();
    };
    const closer = button("×", close, "quiet.close");
    closer.ariaLabel = `Close ${title}`;
    const tabs = pane.tabs.map((id) => this.#tab(id, pane));
    const element = h(
      "section.pane",
      { "aria-label": title },
      h(
        "header",
        {},
        h(".tabs", { role: "tablist" }, tabs),
        tools && h(".tools", {}, tools),
        !pinned && closer,
      ),
      content,
    );
    const isLow = ({ y }) =>
      y - element.getBoundingClientRect().y > SPLIT_BELOW * element.offsetHeight;
    element.ondragover = (event) => {
      if (!this.#dragged) return;
      event.preventDefault();
      element.dataset.drop = isLow(event) ? "below" : "into";
    };
    element.ondragleave = () => delete element.dataset.drop;
    element.ondrop = (event) => {
      event.preventDefault();
      move(this.columns, this.#dragged, pane, isLow(event));
      this.#dragged = undefined;
      this.#changed();
    };
    return element;
  }

  #tab(id, pane) {
    const { title } = this.kinds.get(id);
    const tab = h(
      "button.tab",
      {
        type: "button",
        role: "tab",
        ariaLabel: title,
        ariaSelected: String(id === pane.active),
        draggable: true,
        onclick: () => {
          if (pane.active === id) return;
          pane.active = id;
          this.#changed();
          this.#tabs.get(id).focus();
        },
        ondragstart: ({ dataTransfer }) => {
          this.#dragged = id;
          dataTransfer.setData("application/x-praya-window", id);
        },
        ondragend: () => (this.#dragged = undefined),
      },
      title,
    );
    this.#tabs.set(id, tab);
    return tab;
  }
}
