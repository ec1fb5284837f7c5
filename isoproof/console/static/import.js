// Uploads a machine's files, and imports them as one run once every preview is clear.
import { attempt, call, typedName, upload } from "./api.js";
import { chooser, chosen } from "./choosing.js";
import { collect } from "./forms.js";
import { Preview } from "./preview.js";

const NAMES = ["project", "bearing", "procedure"];
const get = (id) => document.getElementById(id);
const form = get("import");
let previews = [];
let steps = [];

function settle() {
  previews = previews.filter((preview) => preview.card.isConnected);
  get("confirm").disabled = !previews.length || !previews.every((preview) => preview.clear);
}

async function add(file) {
  const id = await upload(file);
  if (file.name.endsWith(form.dataset.bundle)) {
    return location.assign(`/runs/${(await call("POST", `/api/uploads/${id}/unbundle`, {})).run}`);
  }
  const preview = new Preview(id, file.name, settle);
  get("previews").append(preview.card);
  previews.push(preview);
  preview.offer(steps);
  await preview.refresh();
}

async function send() {
  const declare = [...form.querySelectorAll("[data-declare]")].flatMap(({ value, dataset }) =>
    value.split("\n").filter((line) => line.trim()).map((line) => (dataset.declare ? `${dataset.declare}=${line}` : line)),
  );
  const files = previews.map((preview) => preview.request);
  const { run } = await call("POST", "/api/imports", { ...(await collect(form)), files, declare, by: typedName() });
  location.assign(`/runs/${run}`);
}

function take(files) {
  const addAll = async () => {
    for (const file of files) await add(file);
  };
  attempt(get("drop"), addAll, get("previews"));
}

async function fetchSteps() {
  const query = String(chosen(form, NAMES));
  const plan = await call("GET", `/api/plan?${query}`);
  if (query !== String(chosen(form, NAMES))) return;
  steps = plan.steps;
  for (const preview of previews) preview.offer(steps);
}

chooser(form, NAMES, () => attempt({}, fetchSteps, get("confirm").parentElement));
get("files").addEventListener("change", ({ target }) => {
  take([...target.files]);
  target.value = "";
});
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
