// Building a page out of elements. Text only ever goes in as text.

/** `h("button.primary", { onclick }, "Send")`. Children that are not nodes or text are left out. */
export function h(selector, properties = {}, ...children) {
  const [tag, ...classes] = selector.split(".");
  const element = document.createElement(tag || "div");
  element.classList.add(...classes);
  element.append(...children.flat(Infinity).filter((child) => child || child === 0));
  for (const [name, value] of Object.entries(properties)) {
    if (value === undefined) continue;
    // As a property, a handler that happened to return false would cancel its event.
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (name.includes("-") || name === "list") element.setAttribute(name, value);
    else element[name] = value;
  }
  return element;
}

/** Changes only the properties that differ, which spares the browser and keeps a selection. */
export function set(element, properties) {
  for (const [name, value] of Object.entries(properties)) {
    if (element[name] !== value) element[name] = value;
  }
}

export const setText = (element, text) => set(element, { textContent: String(text) });

/** Gives text that has no room a tooltip with all of it. */
export function explainIfCut(element) {
  if (element.firstElementChild || element.matches("input, button")) return;
  element.title = element.scrollWidth > element.clientWidth ? element.textContent : "";
}

export const button = (label, onclick, kind = "") =>
  h(kind ? `button.${kind}` : "button", { type: "button", onclick }, label);

export const input = (properties = {}) =>
  h("input", { autocomplete: "off", spellcheck: false, ...properties });

export function field(label, control) {
  const inner = control.matches("input, select") ? control : control.querySelector("input, select");
  inner?.setAttribute("aria-label", label);
  return h("label.field", {}, h("span", {}, label), control);
}

export const check = (label, box) =>
  h("label.check", {}, Object.assign(box, { type: "checkbox" }), label);

const options = (choices) => choices.map(([value, label]) => h("option", { value }, label));

/** `choices` maps each value to its label. */
export const select = (choices, properties = {}) =>
  h("select", properties, options(Object.entries(choices)));

/** Gives a select or datalist these [value, label] pairs, and keeps the choice if it is among them. */
export function setOptions(element, choices) {
  const known = [...element.options].map((option) => [option.value, option.textContent]);
  if (JSON.stringify(known) === JSON.stringify(choices)) return;
  const { value } = element;
  element.replaceChildren(...options(choices));
  if (known.length && choices.some(([each]) => each === value)) element.value = value;
}

/** A row of buttons of which one is chosen. The element has a `value`, like an input. */
export function segments(label, choices, onChange = () => {}) {
  const group = h(".segments", { role: "group", "aria-label": label });
  const mark = (chosen) => {
    for (const each of group.children) each.ariaPressed = String(each.value === chosen);
  };
  for (const [value, text] of Object.entries(choices)) {
    const onclick = () => {
      mark(value);
      onChange(value);
    };
    group.append(h("button", { type: "button", value, onclick }, text));
  }
  mark(Object.keys(choices)[0]);
  const chosen = () => group.querySelector("[aria-pressed=true]")?.value;
  return Object.defineProperty(group, "value", { get: chosen, set: mark });
}

/** Calls `draw` on the next frame after each request, but leaves at least `gapMs` between calls. */
export function throttled(draw, gapMs = 60) {
  let [due, last] = [false, -Infinity];
  const run = () => {
    [due, last] = [false, performance.now()];
    draw();
  };
  return () => {
    if (due) return;
    due = true;
    setTimeout(() => requestAnimationFrame(run), Math.max(0, last + gapMs - performance.now()));
  };
}

/** A double click presses a button once, wherever its second half lands; so does a key held down. */
export function pressOnce() {
  const stop = (event) => {
    event.preventDefault();
    event.stopPropagation();
  };
  addEventListener(
    "click",
    (event) => event.detail > 1 && event.target.closest("button:not(.repeats)") && stop(event),
    true,
  );
  addEventListener(
    "keydown",
    (event) => event.repeat && ["Enter", "Delete"].includes(event.key) && stop(event),
    true,
  );
}

/** One rem, in pixels. */
export const rem = () => parseFloat(getComputedStyle(document.documentElement).fontSize);
