// The log-on dialog, and changing a password.

import { dialog } from "./dialog.js";
import { field, h, input } from "./dom.js";
import { Refusal } from "./link.js";

const secret = (autocomplete) => input({ type: "password", autocomplete });

async function post(login) {
  const request = { method: "POST", body: JSON.stringify(login) };
  const response = await fetch("session", request).catch(() => {
    throw new Error("the exchange does not answer");
  });
  if (response.ok) return;
  const isJson = response.headers.get("Content-Type")?.includes("json");
  throw new Refusal(isJson ? await response.json() : { message: await response.text() });
}

function newPassword() {
  const [first, again] = [secret("new-password"), secret("new-password")];
  const element = h(".stack", {}, field("New password", first), field("New password again", again));
  const read = () => {
    if (!first.value) throw new Error("choose a new password");
    if (first.value !== again.value) throw new Error("the two new passwords differ");
    return first.value;
  };
  return { element, read, focus: () => first.focus() };
}

/** Resolves once the user has logged on. `who` is the user whose session has ended, if any. */
export function askLogin({ title, who, withFirm = true }) {
  const firm = input({ value: who?.firm ?? "", autocomplete: "organization" });
  const user = input({ value: who?.user ?? "", autocomplete: "username" });
  const password = Object.assign(secret("current-password"), { autofocus: Boolean(who) });
  const chosen = newPassword();
  chosen.element.hidden = true;
  const act = async () => {
    const login = { firm: firm.value.trim(), user: user.value.trim(), password: password.value };
    try {
      await post(chosen.element.hidden ? login : { ...login, new_password: chosen.read() });
    } catch (error) {
      if (error.code !== "one_time_password") throw error;
      chosen.element.hidden = false;
      chosen.focus();
      throw new Error("that password is good only once: choose your own");
    }
  };
  const body = [
    h(".brand", {}, h("img", { src: "shared/icon.svg", alt: "" }), "Praya"),
    h("p.dim", {}, who ? "Your session has ended. Log on to carry on." : title),
    withFirm && field("Firm", firm),
    field("User", user),
    field("Password", password),
    chosen.element,
  ];
  return dialog({ title: "Log on", body, action: "Log on", act, size: "logon", insist: true });
}

export function changePassword({ firm, user }) {
  const [old, chosen] = [secret("current-password"), newPassword()];
  const act = () =>
    post({ firm, user, password: old.value, new_password: chosen.read() }).then(() =>
      location.reload(),
    );
  const body = [
    field("Password", old),
    chosen.element,
    h("p.dim", {}, "This ends your other sessions."),
  ];
  return dialog({ title: "Change Password", body, action: "Change", act });
}
