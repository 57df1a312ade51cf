// Prices, numbers and times, to and from what people write. A price is a BigInt of millionths.

const SCALE = 1_000_000n;
const HONG_KONG_MS = 8 * 3_600_000;
const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");
const DAYS = "Sun Mon Tue Wed Thu Fri Sat".split(" ");

export const abs = (value) => (value < 0 ? -value : value);
const decimals = (value) =>
  String(abs(value) % SCALE)
    .padStart(6, "0")
    .replace(/0+$/, "");
const grouped = (digits) => digits.replace(/\B(?=(\d{3})+$)/g, ",");

/** With as many decimals as the tick has, or more if it needs them; "" for no price. */
export function price(value, tick = SCALE) {
  if (value === undefined) return "";
  const digits = decimals(value).padEnd(decimals(tick).length, "0");
  return `${value < 0n ? "-" : ""}${abs(value) / SCALE}${digits && "."}${digits}`;
}

/** Commas must be thousands' separators: "1,5" is refused, not guessed at. */
export function parsePrice(text, name = "price") {
  const clean = text.normalize("NFKC").trim().replace("\u2212", "-");
  const found = /^([+-]?)(\d{0,12}|[1-9]\d{0,2}(?:,\d{3}){1,3})(?:\.(\d{0,6})0*)?$/.exec(clean);
  if (!found || !/\d/.test(clean)) throw new Error(`the ${name} must be a number such as 101.25`);
  const [, sign, whole, fraction = ""] = found;
  return BigInt(sign + whole.replaceAll(",", "") + fraction.padEnd(6, "0"));
}

export function parseCount(text, name = "quantity", least = 1) {
  const clean = text.normalize("NFKC").trim();
  const value = /^(\d{1,15}|[1-9]\d{0,2}(,\d{3}){1,4})$/.test(clean)
    ? Number(clean.replaceAll(",", ""))
    : -1;
  if (value < least) throw new Error(`the ${name} must be a whole number, ${least} or more`);
  return value;
}

export const count = (value) => (value === undefined ? "" : grouped(String(value)));

/** A decimal in text, as clearing gives it. */
export const money = (text) => text.replace(/\d+/, grouped);

const inHongKong = (ms) => new Date(ms + HONG_KONG_MS);

export const time = (ms) => (ms ? inHongKong(ms).toISOString().slice(11, 19) : "");

/** As 2027-03-01 09:30:00.000. */
export const stamp = (ms) => inHongKong(ms).toISOString().slice(0, 23).replace("T", " ");

export function day(ms) {
  const at = inHongKong(ms);
  return `${DAYS[at.getUTCDay()]} ${at.getUTCDate()} ${MONTHS[at.getUTCMonth()]} ${at.getUTCFullYear()}`;
}

/** 20270301 as 2027-03-01. */
export const date = (number) =>
  number ? String(number).replace(/(....)(..)(..)/, "$1-$2-$3") : "";

/** 202703 as Mar 27. */
export const month = (number) =>
  number ? `${MONTHS[(number % 100) - 1]} ${String(number).slice(2, 4)}` : "";

export function duration(ms) {
  const seconds = Math.max(0, Math.ceil(ms / 1000));
  const parts = [Math.floor(seconds / 60) % 60, seconds % 60].map((n) =>
    String(n).padStart(2, "0"),
  );
  return (seconds >= 3600 ? [Math.floor(seconds / 3600), ...parts] : parts).join(":");
}

export const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);

/** An enum's name, such as "pre_opening", as "Pre-opening". */
export const words = (name) => capital(name.replace(/^pre_/, "pre-").replaceAll("_", " "));

export const plural = (n, noun) => `${count(n)} ${noun}${n === 1 ? "" : "s"}`;
