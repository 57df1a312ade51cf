// Forms that act once and say what went wrong, and dialogs made of them.

import { button, h, setText } from "./dom.js";
import { capital } from "./format.js";

/**
 * A form that awaits `act()` when it is submitted, and takes no second submission meanwhile. What
 * `act` throws is shown in the form's `problem`, which is its last child until it is put elsewhere.
 */
export function form(selector, act, ...children) {
  const problem = h("p.problem", { role: "alert" });
  const onsubmit = async (event) => {
    event.preventDefault();
    if (element.ariaBusy === "true") return;
    element.ariaBusy = "true";
    setText(problem, "");
    try {
      await act();
    } catch (error) {
      setText(problem, capital(error.message));
    } finally {
      element.ariaBusy = "false";
    }
  };
  const element = h(selector, { onsubmit, noValidate: true }, children, problem);
  return Object.assign(element, { problem });
}

/**
 * Shows a modal dialog, and resolves to whether its action was done. It stays open if `act` throws
 * or gives false, and while `act` runs, which going back would not undo. Without `action` it only
 * informs; if `insist`, it cannot be dismissed.
 */
export function dialog({ title, body, action, act, kind = "primary", size = "", insist = false }) {
  let done = false;
  const submit = async () => {
    done = (await act?.()) !== false;
    if (done) element.close();
  };
  const content = form("form", submit, h("h2", {}, title), h(".body", {}, body));
  const main = action && h(`button.${kind}`, { type: "submit" }, action);
  const busy = () => content.ariaBusy === "true";
  const dismiss = !insist && button(action ? "Back" : "Close", () => busy() || element.close());
  content.append(h("footer", {}, dismiss, main));
  const element = h("dialog", { "aria-label": title, className: size }, content);
  document.body.append(element);
  element.showModal();
  const first = content.querySelector("[autofocus]") ?? content.querySelector("input, select");
  (first ?? (main || dismiss)).focus();
  // What is typed replaces a figure that is offered, and is not joined to it.
  first?.select?.();
  return new Promise((resolve) => {
    element.oncancel = (event) => {
      if (busy()) event.preventDefault();
    };
    element.onclose = () => {
      if ((insist || busy()) && !done) return element.showModal();
      element.remove();
      resolve(done);
    };
  });
}

/** `lines` say what will be done, and `doubts` why it is worth a second look. */
export function confirm(title, lines, action, kind, doubts = []) {
  const body = [
    [lines].flat().map((line) => h("p.strong", {}, line)),
    doubts.map((doubt) => h("p.warn", {}, `⚠ ${doubt}`)),
  ];
  return dialog({ title, body, action, kind });
}
