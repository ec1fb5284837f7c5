// Uploads a machine's files, previews how each would be read, and imports them as one run.
import { attempt, call, element, typedName, upload } from "./api.js";
import { chooser, chosen } from "./choosing.js";
import { collect } from "./forms.js";

const NAMES = ["project", "bearing", "procedure"];
const get = (id) => document.getElementById(id);
const form = get("import");
const flags = JSON.parse(form.dataset.flags); // each channel's name in a reading
const keyOf = (channel) => flags[channel].replace("-", "_");
let files = [];
let steps = [];
let columns = {}; // what the operator has said of each channel; it holds for every file
let latest = 0;

function reading() {
  const stated = [...form.querySelectorAll("[data-reading]")].filter((field) => field.value);
  const flip = [...form.querySelectorAll("[data-flip]:checked")].map((tick) => tick.dataset.flip);
  return { ...Object.fromEntries(stated.map((field) => [field.dataset.reading, field.value])), flip, ...columns };
}

async function add(file) {
  const id = await upload(file);
  if (file.name.endsWith(form.dataset.bundle)) {
    return location.assign(`/runs/${(await call("POST", `/api/uploads/${id}/unbundle`, {})).run}`);
  }
  const card = get("preview").content.firstElementChild.cloneNode(true);
  card.querySelector("h2").textContent = file.name;
  card.querySelector("button").addEventListener("click", () => {
    files = files.filter((other) => other.id !== id);
    if (!files.length) columns = {};
    card.remove();
    previewAll();
  });
  files.push({ id, card, name: file.name });
  offerSteps(files.at(-1));
  get("previews").append(card);
}

function offerSteps({ card, name }) {
  const named = steps.filter((step) => name.toLowerCase().includes(step)).sort((a, b) => b.length - a.length)[0];
  const options = steps.map((step) => new Option(step, step, false, step === named));
  card.querySelector(".step").replaceChildren(new Option("Find the steps in it", ""), ...options);
}

async function previewAll() {
  const turn = ++latest;
  get("confirm").disabled = true;
  const previews = await Promise.all(
    files.map(({ id }) => call("POST", `/api/uploads/${id}/preview`, reading()).catch((error) => ({ problem: error.message, columns: [] }))),
  );
  if (turn !== latest) return;
  previews.forEach((preview, at) => showPreview(files[at].card, preview));
  get("confirm").disabled = !previews.length || previews.some((preview) => !preview.columns.length);
}

function showPreview(card, { format, rows, columns: found, doubts = [], problem }) {
  card.querySelector(".quiet").textContent = format ? `${format} · ${rows.toLocaleString("en")} rows` : "";
  const open = doubts.map(({ channel }) => channel.replace("_", " ")).join(", ");
  const notice = card.querySelector(".notice");
  notice.className = `notice problem ${problem || open ? "warning" : "fine"}`;
  notice.textContent = open ? `! Not clear: ${open}. Choose the column and give its unit.` : problem ? `! ${problem}` : "✓ The columns are clear. Check them, and correct any that is wrong.";
  const used = (column) => ({ className: column.channel ? "used" : "" });
  const body = (found[0]?.values ?? []).slice(0, 4).map((_, row) =>
    element("tr", {}, ...found.map((column) => element("td", used(column), String(Number(column.values[row]?.toPrecision(7)) || (column.values[row] ?? ""))))),
  );
  const heads = found.map((column) => element("th", used(column), `${column.number} ${column.name}`, ...controls(column, card)));
  card.querySelector("table").replaceChildren(element("thead", {}, element("tr", {}, ...heads)), element("tbody", {}, ...body));
}

function controls(column, card) {
  // A column whose unit is refused comes back unread, and must keep the choice that was made for it.
  const stated = Object.keys(flags).find((channel) => columns[keyOf(channel)]?.some((one) => parseInt(one) === column.number));
  const given = stated && columns[keyOf(stated)].find((one) => parseInt(one) === column.number).split(":")[1];
  const options = Object.keys(flags).map((channel) => new Option(channel.replace("_", " "), channel, false, channel === (stated ?? column.channel)));
  const channel = element("select", { ariaLabel: `Read column ${column.number} as` }, new Option("not read", ""), ...options);
  const unit = element("input", { ariaLabel: `Unit of column ${column.number}`, placeholder: "unit", value: given ?? column.read_in ?? column.unit });
  channel.dataset.was = channel.value;
  for (const control of [channel, unit]) control.addEventListener("change", () => restate(card, channel));
  return [channel, unit];
}

function restate(card, changed) {
  const heads = [...card.querySelectorAll("th")].map((head, at) => [at + 1, head.querySelector("select").value, head.querySelector("input").value.trim()]);
  for (const channel of [changed.dataset.was, changed.value].filter(Boolean)) {
    const own = heads.filter(([, as]) => as === channel).map(([number, , unit]) => (unit ? `${number}:${unit}` : `${number}`));
    columns[keyOf(channel)] = own.length ? own : ["none"];
  }
  previewAll();
}

async function send() {
  const declare = [...form.querySelectorAll("[data-declare]")].flatMap(({ value, dataset }) =>
    value.split("\n").filter((line) => line.trim()).map((line) => (dataset.declare ? `${dataset.declare}=${line}` : line)),
  );
  const named = files.map(({ id, card }) => ({ upload: id, step: card.querySelector(".step").value || null }));
  const { run } = await call("POST", "/api/imports", { ...(await collect(form)), files: named, reading: reading(), declare, by: typedName() });
  location.assign(`/runs/${run}`);
}

function take(list) {
  const all = async () => {
    for (const file of list) await add(file);
    await previewAll();
  };
  attempt(get("drop"), all, get("previews"));
}

chooser(form, NAMES, async () => {
  const query = String(chosen(form, NAMES));
  const ask = async () => {
    const found = (await call("GET", `/api/plan?${query}`)).steps.map((step) => step.id);
    if (query !== String(chosen(form, NAMES))) return;
    steps = found;
    files.forEach(offerSteps);
  };
  attempt({}, ask, get("confirm").parentElement);
});
get("files").addEventListener("change", ({ target }) => {
  take([...target.files]);
  target.value = "";
});
get("reading").addEventListener("change", previewAll);
for (const kind of ["dragover", "dragleave", "drop"]) {
  addEventListener(kind, (event) => {
    event.preventDefault();
    get("drop").classList.toggle("over", kind === "dragover");
    if (kind === "drop") take([...event.dataTransfer.files]);
  });
}
form.addEventListener("submit", (event) => {
  event.preventDefault();
  attempt(form, send, get("confirm").parentElement);
});
