// The commands of `praya admin` as dialogs. Control describes each, runs it, and judges its input.

import { Passages } from "./passages.js";
import { dialog } from "./shared/dialog.js";
import { button, check, field, h, input, select } from "./shared/dom.js";
import { capital } from "./shared/format.js";

const FILE_BYTES_MAX = 500 * 1024;
const UNKNOWN = "the connection was lost, so this may or may not have been done: see the audit trail";

export const titleOf = (name) => capital(name.replaceAll("-", " ")).replace(/^Smp/, "SMP");

/** One input, with `read()`, which gives its FormValue. */
export function control({ name, label, kind, required, choices, usual, hint }, value = "") {
  let element = input({ name, value, placeholder: usual });
  if (kind === "file") element = h("input", { name, type: "file" });
  if (kind === "choice") {
    const offered = choices.includes(usual) ? choices : ["", ...choices];
    element = select(Object.fromEntries(offered.map((each) => [each, each])), { name });
    element.value = value || usual;
  }
  element.ariaRequired = String(required);
  const read = async () => {
    if (kind === "switch") return { name, text: element.checked ? "yes" : "" };
    const file = element.files?.[0];
    if (!file) return { name, text: element.value };
    if (file.size > FILE_BYTES_MAX) throw new Error("a file of over 500 KiB needs `praya admin`");
    return { name, text: file.name, content: new Uint8Array(await file.arrayBuffer()) };
  };
  const box = kind === "switch" ? check(hint || titleOf(label), element) : field(titleOf(label), element);
  return { name, element, box, read };
}

function explained(described, value) {
  const each = control(described, value);
  const { kind, hint, required, name } = described;
  if (kind === "switch") return each;
  if (!required) each.box.firstChild.append(h("span.faint", {}, " (optional)"));
  if (hint) each.box.append(h("small", {}, hint));
  each.box.classList.toggle("long", kind === "file" || name === "text" || hint.length > 70);
  return each;
}

function passagesIn(label, passages) {
  const view = new Passages({ label });
  view.show(passages);
  return view.element;
}

const sizeFor = (passages) => (passages.some(({ header }) => header.length > 3) ? "wide" : "");

export class Forms {
  /** Resolves once the last act's answer has been read. It may hold a password, shown only once. */
  read = Promise.resolve();

  /** `onDone(sentence)` is called after each act. */
  static async create(link, onDone) {
    const { forms } = await link.call("ConsoleService/ListForms");
    return Object.assign(new Forms(), { link, onDone, all: new Map(forms.map((form) => [form.name, form])) });
  }

  allows(name) {
    return this.link.who.roles.includes(this.all.get(name).role);
  }

  submit(request) {
    return this.link.call("ConsoleService/SubmitForm", request);
  }

  /** Opens the command's dialog, filled in with what `given()` then gives. */
  button(label, name, given = () => ({})) {
    const { role, about } = this.all.get(name);
    const allowed = this.allows(name);
    const element = button(label, () => this.open(name, given()));
    return Object.assign(element, { disabled: !allowed, title: allowed ? about : `This takes the role ${role}.` });
  }

  async open(name, given = {}) {
    const { about, role, reads, inputs } = this.all.get(name);
    const title = titleOf(name);
    const controls = inputs.map((each) => explained(each, given[each.name]));
    const why = input({ maxLength: 256 });
    const first = controls.find(({ element }, n) => inputs[n].required && !element.value);
    (first?.element ?? why).autofocus = true;
    let said;
    const act = async () => {
      const request = { name, why: why.value, values: await Promise.all(controls.map((each) => each.read())) };
      const { asks, passages } = await this.#carryOut(request, reads);
      said = asks ? await this.#confirm(title, passages, request) : passages;
      return Boolean(said);
    };
    const reason = field("Why", why);
    reason.append(h("small", {}, `It is logged with your name. This takes the role ${role}. If it is destructive, you see a preview first.`));
    const body = [h("p", {}, about), h(".inputs", { hidden: !inputs.length }, controls.map(({ box }) => box)), !reads && reason];
    if (reads && !inputs.length) await act().catch((error) => (said = [{ text: capital(error.message), header: [] }]));
    else if (!(await dialog({ title, body, action: reads ? "Show" : "Submit", act }))) return;
    if (!reads) this.onDone(said.find(({ text }) => text.startsWith("Done"))?.text ?? said[0]?.text ?? "Done.");
    if (reads || said.length > 1) this.read = dialog({ title, body: passagesIn(title, said), size: sizeFor(said) });
    await this.read;
  }

  /** Gives what the act said, or nothing if the user went back. */
  async #confirm(title, preview, request) {
    let said;
    const act = async () => {
      said = (await this.#carryOut({ ...request, confirmed: true })).passages;
    };
    const note = h("p.dim", { tabIndex: -1, autofocus: true }, "Nothing has changed yet. The market goes on meanwhile.");
    // The note takes the focus, so that a second Enter cannot go ahead unread.
    note.style.outline = "none";
    const body = [passagesIn("Preview", preview), note];
    await dialog({ title: `Preview: ${title}`, body, action: "Go ahead", kind: "danger", act, size: sizeFor(preview) });
    return said;
  }

  async #carryOut(request, reads) {
    const sent = this.link.state !== "down";
    try {
      return await this.submit(request);
    } catch (error) {
      throw error.code === "lost" && sent && !reads ? new Error(UNKNOWN) : error;
    }
  }
}
