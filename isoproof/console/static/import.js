// The guided path from a machine's files to stored runs. It makes the project on the way, and stores only a verdict that was shown.
import { afterPause, attempt, call, decimalsFor, element, notice, typedName } from "./api.js";
import { chooser, chosen } from "./choosing.js";
import { FileTable } from "./file_table.js";
import { MachineFiles } from "./files.js";
import { collect } from "./forms.js";
import { fieldsIn, keyOf, unitOf, useSystem, valueOf } from "./values.js";

const NAMES = ["project", "bearing", "procedure"];
const SIGNS = { pass: "✓", fail: "✕", incomplete: "!" };
const get = (id) => document.getElementById(id);
const [form, fresh, store] = ["import", "new-project", "store"].map(get);
const files = new MachineFiles(changed);
const table = new FileTable(files);
const own = (last) => fieldsIn(fresh).find((field) => keyOf(field).at(-1) === last);
const isNew = () => !form.elements.project.value;
const parsed = (markup) => Object.assign(document.createElement("template"), { innerHTML: markup }).content;
let steps = [];
let trouble = null; // why there is no plan
let asked; // the choices that `steps` are for
let storing = false;

function say(text, ready = false) {
  get("state").replaceChildren(...[text].flat());
  store.disabled = !ready;
}

function changed() {
  if (storing) return;
  form.hidden = !files.all.length;
  fresh.hidden = fresh.disabled = !isNew();
  const system = (isNew() ? own("units").value : form.elements.project.selectedOptions[0].dataset.units) || "SI";
  useSystem(fieldsIn(fresh), system);
  files.useUnits(system);
  table.update(steps);
  offerMeasured();
  say("Working out the verdict…");
  get("outcome").ariaBusy = "true";
  judge();
}

/** Ask what the procedure needs, whenever a choice that decides it has changed. */
async function plan(latest) {
  const deciding = fieldsIn(get("needed")).filter((field) => field.dataset.kind === "choice" || keyOf(field)[2] === "values");
  const given = Object.fromEntries(deciding.map((field) => [keyOf(field).slice(2).join("."), valueOf(field)]));
  const choices = `${chosen(form, NAMES)} ${isNew() && JSON.stringify([own("kind").value, given])}`;
  if (choices === asked && !trouble) return;
  const body = { procedure: form.elements.procedure.value, kind: own("kind").value, units: files.units, given };
  const request = !isNew() ? call("GET", `/api/plan?${chosen(form, NAMES)}`) : body.kind && call("POST", "/api/imports/needs", body);
  const answer = await Promise.resolve(request || { steps: [], html: "" }).catch((problem) => ({ problem, steps: [], html: "" }));
  if (!latest()) return;
  if (String(chosen(form, NAMES)) !== asked?.split(" ")[0]) get("questions").replaceChildren();
  [asked, trouble, steps] = [choices, answer.problem, answer.steps];
  if (isNew()) merge(get("needed"), parsed(answer.html), "data-key", true);
  get("asks").hidden = !get("needed").children.length;
  table.update(steps);
  offerMeasured();
}

/** Add the fields that `place` lacks. Those that it has stay, with what is typed in them, unless `only` drops them. */
function merge(place, offered, attribute, only = false) {
  const idOf = (label) => label.querySelector(`[${attribute}]`).getAttribute(attribute);
  const wanted = [...offered.children];
  if (only) for (const label of [...place.children]) if (!wanted.map(idOf).includes(idOf(label))) label.remove();
  place.append(...wanted.filter((label) => ![...place.children].map(idOf).includes(idOf(label))));
}

/** Offer the file's amplitude, load and period beside their fields. Nothing is filled in until a person asks. */
function offerMeasured() {
  const measured = files.all.find(({ found }) => found?.measured?.amplitude)?.found.measured;
  for (const button of form.querySelectorAll("[data-offers]")) {
    const field = button.closest("label").querySelector("[data-key]");
    const value = measured?.[button.dataset.offers]?.[unitOf(field)];
    button.hidden = !value;
    if (!value) continue;
    const text = String(Number(value.toFixed(decimalsFor(value, 3))));
    button.textContent = `The file shows ${text} ${unitOf(field)}. Use it`;
    button.onclick = () => {
      field.value = text;
      field.nextElementSibling.dataset.chosen = "yes";
      changed();
    };
  }
}

const projectChanges = () =>
  fieldsIn(fresh).filter((field) => field.value.trim()).map((field) => {
    const key = keyOf(field);
    return { key: key[0] === "bearings" ? key.with(1, get("type-name").value.trim()) : key, value: valueOf(field) };
  });

/** Preview each bearing's verdict. Returns true if an outcome is shown. */
async function verdicts(latest) {
  await plan(latest);
  if (!latest()) return;
  if (trouble) throw trouble;
  if (!files.ready) return say("First choose the columns of each file, at the top of the page.");
  const empty = [...form.elements].filter((field) => field.willValidate && !field.validity.valid && !field.closest("[data-question]"));
  if (empty.length) return say(`Still needed: ${[...new Set(empty.map((field) => field.ariaLabel.replace(/^(Serial number) of.*/, "$1")))].join("; ")}.`);
  const common = { ...(await collect(form)), ...(isNew() && { changes: projectChanges() }) };
  const bearings = table.bearings;
  const results = [];
  for (const { serial, files: sent, mark } of bearings) {
    if (bearings.length > 1) say(`Working out the verdicts: ${results.length} of ${bearings.length}…`);
    const result = await call("POST", "/api/imports/preview", { ...common, serial, files: sent }).catch((problem) => ({ problem }));
    if (!latest()) return;
    results.push(result);
    if (result.html) merge(get("questions"), parsed(result.html.questions), "data-prefix");
    const words = result.problem ? "! Cannot be read" : `${SIGNS[result.verdict]} ${result.verdict.toUpperCase()}${result.cautions.length ? ", with a warning" : ""}`;
    const see = () => {
      showOutcome(result);
      get("result").scrollIntoView();
    };
    mark(element("button", { type: "button", className: `badge ${result.verdict ?? "fail"}`, title: "Show its checks", onclick: see }, words));
  }
  const worst = results.find((one) => one.problem) ?? results.find((one) => one.verdict === "fail") ?? results.find((one) => one.verdict !== "pass");
  showOutcome(worst ?? results[0]);
  if (worst?.problem) {
    say("Fix the problem above, or remove that file.");
    return true;
  }
  store.textContent = bearings.length > 1 ? `Store ${bearings.length} runs` : "Store the run";
  const counts = Object.keys(SIGNS).map((verdict) => [verdict, results.filter((one) => one.verdict === verdict).length]);
  const badge = ([verdict, count]) => element("span", { className: `badge ${verdict}` }, `${bearings.length > 1 ? count : SIGNS[verdict]} ${verdict.toUpperCase()}`);
  say([...counts.filter(([, count]) => count).map(badge), " Nothing is stored yet."], true);
  return true;
}

function showOutcome({ problem, html }) {
  const editor = !isNew() && `/projects/${encodeURIComponent(form.elements.project.value)}?${chosen(form, ["bearing"])}`;
  get("outcome").replaceChildren(problem ? notice(problem, editor) : parsed(html.verdict));
  if (problem && isNew()) get("outcome").append(element("p", { className: "quiet" }, "If a value has no box here, open “Other details of the project” above."));
  for (const link of get("outcome").querySelectorAll("a[href^='/']")) link.target = "_blank"; // leaving would lose the files
}

const judge = afterPause(async (latest) => {
  if (!files.all.length) return;
  for (const field of form.querySelectorAll("[aria-invalid]")) field.ariaInvalid = null;
  try {
    if (!(await verdicts(latest)) && latest()) get("outcome").replaceChildren(element("p", { className: "quiet" }, "It appears here once the boxes above are filled in."));
  } catch (problem) {
    if (!latest()) return;
    showOutcome({ problem });
    say(notice(problem, null).textContent.replace(/\s+/g, " ").slice(0, 160));
  }
  if (latest()) get("outcome").ariaBusy = "false";
}, 400);

/** Save the new project, and choose it from then on, so that a second try does not make it again. */
async function saveProject() {
  const { project } = await call("POST", "/api/projects", { changes: projectChanges(), by: typedName() });
  const [option, type] = [new Option(own("name").value, project, true, true), get("type-name").value.trim()];
  Object.assign(option.dataset, { units: files.units, bearings: JSON.stringify([type]) });
  form.elements.project.prepend(option);
  form.elements.project.value = project;
  form.elements.bearing.replaceChildren(new Option(type, type));
  fresh.hidden = fresh.disabled = true;
  asked = `${chosen(form, NAMES)} false`;
}

async function storeAll() {
  const bearings = table.bearings;
  let run;
  storing = true;
  try {
    if (isNew()) await saveProject();
    await files.remember();
    const common = await collect(form);
    for (const [at, { serial, files: sent, own: used }] of bearings.entries()) {
      get("state").replaceChildren(`Storing ${serial}${bearings.length > 1 ? `, ${at + 1} of ${bearings.length}` : ""}…`);
      run = await call("POST", "/api/imports", { ...common, serial, files: sent });
      files.all = files.all.filter((file) => !used.includes(file));
    }
  } catch (error) {
    storing = false;
    table.update(steps);
    get("state").replaceChildren(run ? "The files that are no longer listed have been stored." : "");
    throw error;
  }
  for (const name of NAMES) localStorage.setItem(name, form.elements[name].value);
  location.assign(bearings.length === 1 ? `/runs/${run.run}` : (run.lot_page ?? "/runs"));
}

chooser(form, NAMES, changed, () => say("Working out the verdict…"));
form.addEventListener("input", ({ target }) => {
  if (!target.closest("[data-question]") && !NAMES.includes(target.name)) queueMicrotask(changed);
});
form.addEventListener("change", ({ target }) => {
  if (target.matches("select") && !NAMES.includes(target.name)) changed();
});
get("other-values").firstElementChild.addEventListener("click", () =>
  attempt(get("other-values"), async () => {
    await saveProject();
    form.elements.bearing.parentElement.hidden = false;
    open(`/projects/${form.elements.project.value}`);
    changed();
  }),
);
form.addEventListener("submit", (event) => {
  event.preventDefault();
  attempt(form, storeAll, store.parentElement);
});
// The project may have been corrected in another tab.
let away = false;
document.addEventListener("visibilitychange", () => {
  if (away && !isNew()) {
    asked = `${chosen(form, NAMES)} again`;
    changed();
  }
  away = document.hidden;
});
addEventListener("beforeunload", (event) => {
  if (files.all.length && !storing && fieldsIn(get("needed")).some((field) => field.value)) event.preventDefault();
});
