// The project's and the laboratory's forms. Only what has been changed is sent, so nothing else can be lost.
import { attempt, call, typedName } from "./api.js";

const form = document.getElementById("editor");
const bearing = document.getElementById("bearing");
const fields = [...form.querySelectorAll("[data-key]")];
const unitOf = (field) => (["quantity", "range"].includes(field.dataset.kind) ? field.nextElementSibling.value : "");
const written = (field) => field.value.trim() && `${field.value.trim()}\n${unitOf(field)}`;
const opened = new Map(fields.map((field) => [field, written(field)]));
const keyOf = (field) => [...(field.dataset.scope ? ["bearings", bearing.value] : []), ...field.dataset.key.split(".")];
const isNumber = (text) => /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i.test(text);
const plain = (text) => (isNumber(text) ? Number(text) : text); // anything else is for the server to refuse
let leaving = false;

function ends(text, unit) {
  const values = text.split(/\s+to\s+/).map((end) => (unit && isNumber(end) ? `${end} ${unit}` : plain(end)));
  return values.length === 1 ? values[0] : values;
}

function pairs(text, key) {
  const rows = text.split("\n").filter((row) => row.trim()).map((row) => row.split(/=(.*)/).map((part) => part.trim()));
  return Object.fromEntries(rows.map(([name, value = ""]) => [name, key === "values" ? ends(value) : value]));
}

function valueOf(field) {
  const text = field.value.trim();
  if (!text) return null;
  switch (field.dataset.kind) {
    case "whole": case "number": return plain(text);
    case "quantity": case "range": return ends(text, unitOf(field));
    case "flag": return text === "true";
    case "list": return text.split(",").map((part) => part.trim()).filter(Boolean);
    case "pairs": return pairs(text, field.dataset.key);
    default: return text;
  }
}

const changed = () => fields.filter((field) => written(field) !== opened.get(field));

function fileName() {
  const words = fields[0].value.normalize("NFKD").toLowerCase().match(/[a-z0-9]+/g);
  return form.dataset.project || (words?.join("-").slice(0, 60) ?? `project-${Date.now()}`);
}

async function save() {
  if (bearing?.type === "text" && JSON.parse(form.dataset.taken).includes(bearing.value)) {
    throw new Error(`There is a bearing type '${bearing.value}' already. Choose another name.`);
  }
  const changes = changed().map((field) => ({ key: keyOf(field), value: valueOf(field) }));
  const page = bearing ? `/projects/${encodeURIComponent(fileName())}` : "/laboratory";
  try {
    if (changes.length) await call("PATCH", `/api${page}`, { revision: form.dataset.revision || null, changes, by: typedName() });
  } catch (error) {
    markFaults(error.message);
    throw error;
  }
  leaving = true;
  sessionStorage.setItem("saved", "✓ Saved");
  location.assign(bearing ? `${page}?${new URLSearchParams({ bearing: bearing.value })}` : page);
}

function markFaults(message) {
  for (const field of fields) {
    const faulty = message.includes(`- ${keyOf(field).join(".")}:`);
    field.ariaInvalid = String(faulty);
    if (faulty) field.closest("details")?.setAttribute("open", "");
  }
}

/** A field that holds a value is never hidden. */
function fitToKind() {
  const kind = fields.find((field) => field.dataset.key === "kind")?.value;
  for (const label of form.querySelectorAll("[data-kinds]")) {
    label.hidden = Boolean(kind) && !label.dataset.kinds.includes(kind) && !label.querySelector("[data-key]").value;
  }
}

const saved = document.getElementById("saved");
saved?.append(sessionStorage.getItem("saved") ?? "");
sessionStorage.removeItem("saved");
form.addEventListener("input", () => saved?.replaceChildren());
form.addEventListener("change", fitToKind);
form.addEventListener("submit", (event) => {
  event.preventDefault();
  attempt(form, save, form.querySelector(".save") ?? form);
});
addEventListener("beforeunload", (event) => !leaving && changed().length && event.preventDefault());
fitToKind();
