// What a user has chosen, kept in this browser. Without storage it lasts as long as the page.

const isNames = (value) => Array.isArray(value) && value.every((each) => typeof each === "string");
const CHECKS = {
  watchlist: isNames,
  series: (value) => typeof value === "string",
  layout: Array.isArray,
  largeQty: Number.isSafeInteger,
  farPercent: Number.isSafeInteger,
  oneClick: (value) => typeof value === "boolean",
  period: (value) => typeof value === "string",
};
const DEFAULTS = { largeQty: 100, farPercent: 2, oneClick: true };

export class Prefs {
  #values;

  constructor({ firm, user, type }, onChange) {
    this.key = JSON.stringify(["praya", firm, user, type]);
    this.onChange = onChange;
    this.#values = this.#saved();
  }

  get(name) {
    return CHECKS[name](this.#values[name]) ? this.#values[name] : DEFAULTS[name];
  }

  set(name, value) {
    this.#values[name] = value;
    try {
      // Read afresh, so that what another tab has saved since is kept.
      localStorage.setItem(this.key, JSON.stringify({ ...this.#saved(), [name]: value }));
    } catch {
      // Storage is full or turned off.
    }
    this.onChange();
  }

  #saved() {
    try {
      return { ...JSON.parse(localStorage.getItem(this.key)) };
    } catch {
      return {};
    }
  }
}
