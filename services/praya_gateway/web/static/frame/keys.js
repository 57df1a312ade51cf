// The keys that work anywhere, outside a dialog and a field of text. `windows/keys.js` lists them.

export function listenForKeys(app, header) {
  const acts = {
    "/": header.focusSearch,
    "?": () => app.open("keys"),
    c: () => app.open("ladder", { centre: true }),
    ...(app.trades && {
      b: () => app.open("enter-order", { side: "buy" }),
      s: () => app.open("enter-order", { side: "sell" }),
      x: () => app.open("cancel-order"),
    }),
  };
  addEventListener("keydown", (event) => {
    const { target, key, ctrlKey, metaKey, altKey } = event;
    if (ctrlKey || metaKey || altKey || document.querySelector("dialog[open]")) return;
    if (key === "Escape") return target.blur?.();
    // A number has no letters, so those keys still work in one.
    const typing = target.matches("select, input:not([inputmode], [type=checkbox])");
    const act = !typing && acts[key?.toLowerCase()];
    if (!act) return;
    event.preventDefault();
    act();
  });
}
