// Panes, and the kind that shows what one read-only command says and keeps it fresh.

import { control } from "./forms.js";
import { Passages } from "./passages.js";
import { button, h, setText } from "./shared/dom.js";
import { capital } from "./shared/format.js";

const REFRESH_MS = 2000;
// A slow answer is asked for less often, so that open pages never keep control busy.
const REST_FACTOR = 5;

export function pane(title, tools, content, share = 1) {
  const element = h("section.pane", { "aria-label": title }, h("header", {}, h("h2", {}, title), tools), content);
  element.style.flexGrow = share;
  return element;
}

export const spacer = () => h(".spacer");

export class Report {
  #timer;
  #turn = 0;
  #values = [];
  #shown = false;

  /**
   * `filters` names the command's inputs to offer. `acts` lists buttons,
   * as [label, command, function from the chosen row to the form's values]. `prompt` is shown
   * while a required filter is empty. If `still`, it is read only when asked to.
   */
  constructor(forms, { title, command, filters = [], acts = [], share, prompt, still, ...view }) {
    Object.assign(this, { forms, command, prompt, still });
    const described = forms.all.get(command).inputs.filter(({ name }) => filters.includes(name));
    this.required = described.filter((each) => each.required).map(({ name }) => name);
    this.controls = described.map((each) => control(each));
    this.view = new Passages({ label: title, onChoose: acts.length ? () => {} : undefined, ...view });
    this.problem = h("p.problem", { role: "alert" });
    this.export = button("Export", () => this.view.save(`${title.toLowerCase().replaceAll(" ", "-")}.csv`), "quiet");
    this.export.disabled = true;
    const onsubmit = (event) => {
      event.preventDefault();
      this.ask();
    };
    const boxes = this.controls.map(({ box }) => box);
    const buttons = acts.map(([label, name, from]) => forms.button(label, name, () => from?.(this.view.chosen ?? {}) ?? {}));
    const search = boxes.length > 0 && h("form.filters", { onsubmit }, boxes, h("button", { type: "submit" }, "Show"));
    this.element = pane(title, [search, spacer(), buttons, this.export], [this.problem, this.view.element], share);
  }

  value(name) {
    return this.#values.find((each) => each.name === name)?.text ?? "";
  }

  /** Fills in these filters, and reads again with all as they then stand. */
  async ask(given = {}) {
    for (const { name, element } of this.controls) element.value = given[name] ?? element.value;
    this.#values = await Promise.all(this.controls.map((each) => each.read()));
    if (this.controls.length) this.view.show([{ text: "Looking\u2026", header: [] }]);
    this.refresh();
  }

  start() {
    this.#shown = true;
    this.refresh();
  }

  stop() {
    this.#shown = false;
    this.#turn += 1;
    clearTimeout(this.#timer);
  }

  async refresh() {
    clearTimeout(this.#timer);
    if (!this.#shown) return;
    if (this.required.some((name) => !this.value(name).trim())) return this.view.show([{ text: this.prompt, header: [] }]);
    const [turn, began] = [++this.#turn, performance.now()];
    const { passages, error } = await this.forms.submit({ name: this.command, values: this.#values }).catch((error) => ({ error }));
    if (turn !== this.#turn) return;
    setText(this.problem, error && error.code !== "lost" ? capital(error.message) : "");
    this.element.classList.toggle("stale", Boolean(error));
    if (passages || !this.view.tables.length) this.view.show(passages ?? []);
    this.export.disabled = this.view.tables.length !== 1;
    if (!this.still) this.#later(Math.max(REFRESH_MS, REST_FACTOR * (performance.now() - began)));
  }

  #later(ms) {
    this.#timer = setTimeout(() => (document.hidden ? this.#later(REFRESH_MS) : this.refresh()), ms);
  }
}
