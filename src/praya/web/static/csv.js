// Exports that a spreadsheet shows and never runs. The rules are those of `praya.wire.cells`.

const NUMBER = /^-?\d+(\.\d+)?$/;
const FORMULA = /^\s*[=+\-@\uff1d\uff0b\uff0d\uff20]/;
const SPLIT_FORMULA = /;(?=[ "]*[=+\-@\uff1d\uff0b\uff0d\uff20])/g;
const UNPRINTABLE = /(?! )[\p{C}\p{Z}]/gu;
const ESCAPES = { "\n": "\\n", "\r": "\\r", "\t": "\\t" };

function escape(character) {
  const hex = character.codePointAt(0).toString(16);
  const [mark, size] = hex.length <= 2 ? ["x", 2] : hex.length <= 4 ? ["u", 4] : ["U", 8];
  return ESCAPES[character] ?? `\\${mark}${hex.padStart(size, "0")}`;
}

export function cell(value) {
  let text = String(value ?? "").replace(UNPRINTABLE, escape).replace(SPLIT_FORMULA, ";'");
  if (FORMULA.test(text) && !NUMBER.test(text)) text = `'${text}`;
  return /[",;]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

/** Saves a file. `columns` maps each heading to a function of a row. */
export function saveCsv(name, columns, rows) {
  const cells = rows.map((row) => Object.values(columns).map((read) => read(row)));
  const lines = [Object.keys(columns), ...cells].map((line) => `${line.map(cell).join(",")}\r\n`);
  // Without the byte order mark, Excel misreads Chinese.
  const href = URL.createObjectURL(new Blob(["\ufeff", ...lines], { type: "text/csv" }));
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
