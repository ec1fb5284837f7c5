// What a person types in a box, as the value that the server reads.

const isNumber = (text) => /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i.test(text);
export const unitOf = (field) => field.dataset.unit ?? field.closest(".with-unit")?.querySelector("select").value;

/** The text with a decimal point in its leading number. A comma that could be either mark is refused, never guessed. */
export function decimal(text) {
  return text.trim().replace("−", "-").replace(/^([-+]?)(\d[\d.,]*(?:[ '\u00a0\u202f]\d{3}[\d.,]*)*)/, (_, sign, written) => {
    const digits = written.replace(/[ '\u00a0\u202f]/g, "");
    if (/^[1-9]\d{0,2},\d{3}$/.test(digits)) {
      throw new Error(`“${digits}” could mean two numbers. Write ${digits.replace(",", "")} or ${digits.replace(",", ".")}.`);
    }
    if (/^[1-9]\d{0,2}(,\d{3})+(\.\d*)?$/.test(digits)) return sign + digits.replaceAll(",", "");
    if (/^(\d+|[1-9]\d{0,2}(\.\d{3})+),\d+$/.test(digits)) return sign + digits.replaceAll(".", "").replace(",", ".");
    return sign + digits;
  });
}

/** A number with its unit, or a plain number. Anything else is left for the server to read or to refuse. */
function quantity(text, unit) {
  const number = decimal(text);
  return !isNumber(number) ? number : unit ? `${number} ${unit}` : Number(number);
}

/** A box's text, with its unit if it has one. */
export const withUnit = (field) => (unitOf(field) === undefined ? field.value : String(quantity(field.value, unitOf(field))));

function range(text, unit) {
  const ends = text.split(/\s+to\s+/).map((end) => quantity(end, unit));
  return ends.length === 1 ? ends[0] : ends;
}

/** "1.5 × a + b" as a table of factors. */
function amount(text) {
  const terms = text.split(/\s+\+\s+/).map((term) => term.match(/^(?:([-+\d.,]+)\s*(?:×|\*|x\s)\s*)?(.*)$/s));
  if (terms.length === 1 && !terms[0][1]) return quantity(text);
  return Object.fromEntries(terms.map(([, factor, name]) => [decimal(name), quantity(factor ?? "1")]));
}

function pairs(rows, key) {
  const signed = (text) => text.match(/^(?<reason>.+) \(by (?<by>.+)\)$/)?.groups ?? text;
  const split = rows.map((row) => row.split(/=(.*)/).map((part) => part.trim()));
  return Object.fromEntries(split.map(([name, value = ""]) => [name, key === "values" ? range(value) : signed(value)]));
}

export const keyOf = (field) => JSON.parse(field.dataset.key);

/** The value of a configuration file's field, by its data-kind; null if it is empty. */
export function valueOf(field) {
  const [text, unit] = [field.value.trim(), unitOf(field)];
  const parts = (whole, between) => whole.split(between).map((part) => part.trim()).filter(Boolean);
  if (!field.value) return null;
  if (field.dataset.kind === "choice") return JSON.parse(field.selectedOptions[0].dataset.value);
  if (!text) return null;
  try {
    switch (field.dataset.kind) {
      case "number": return quantity(text, unit);
      case "range": return range(text, unit);
      case "amount": return amount(text);
      case "list": return parts(text, /[,\n]/);
      case "numbers": return parts(text, /;|,\s/).map((one) => quantity(one, unit));
      case "rows": return parts(text, "\n").map((row) => parts(row, /;|,?\s/).map((one) => quantity(one)));
      case "pairs": return pairs(parts(text, "\n"), keyOf(field).at(-1));
      default: return text;
    }
  } catch (error) {
    const key = keyOf(field).slice(keyOf(field)[0] === "bearings" ? 2 : 0).join(".");
    throw Object.assign(error, { parts: [{ text: field.ariaLabel, key }, { text: `: ${error.message}` }] });
  }
}

export const fieldsIn = (place) => [...place.querySelectorAll("[data-kind]")];

/** Give these fields the usual units of a system. One whose unit a person chose, or a file gave, keeps it. */
export function useSystem(fields, system) {
  for (const select of fields.map((field) => field.closest(".with-unit")?.querySelector("select"))) {
    const usual = select && JSON.parse(select.dataset.usual)[system];
    if (usual && !select.dataset.chosen && !select.previousElementSibling.defaultValue) select.value = usual;
  }
}

// Note that a person has chosen a unit. The event is captured, so that this happens before any form's own listener.
document.addEventListener("input", ({ target }) => {
  if (target.matches("[data-usual]")) target.dataset.chosen = "yes";
}, true);
