// The form of a project, a rig, a procedure or the laboratory. It sends only the changes, so the rest of the file stays as it is.
import { afterPause, attempt, call, element, fieldFor, notice, reveal, typedName } from "./api.js";
import { chooser, chosen } from "./choosing.js";
import { replaceFields, sectionFor, snapshot } from "./rebuild.js";
import { fieldsIn, keyOf, unitOf, useSystem, valueOf } from "./values.js";

const get = (id) => document.getElementById(id);
const [form, sections, saved] = ["editor", "sections", "saved"].map(get);
const { kind, name, source, bearing } = JSON.parse(form.dataset.state);
const naming = get("naming")?.content.firstElementChild; // the box for a new bearing type's name
const wholeText = document.querySelector("textarea[name=text]");
const written = (field) => field.value.trim() && `${field.value.trim()}\n${unitOf(field)}`;
let earlier = []; // the changes that the fields were last made with
let served; // each field's content as the server sent it
let queue = Promise.resolve();
let waiting = 0; // actions that have not ended
const failures = [];
let leaving = false;

const changed = () => fieldsIn(sections).filter((field) => written(field) !== served.get(field));
const changes = () => [...earlier, ...changed().map((field) => ({ key: keyOf(field), value: valueOf(field) }))];
const own = (last) => fieldsIn(sections).find((field) => keyOf(field).length <= 3 && keyOf(field).at(-1) === last);

/** Set up new fields. They may hold typing already, so what the server sent is read from a copy that is reset. */
function prepare() {
  const untouched = element("form", {}, sections.cloneNode(true));
  untouched.reset();
  const contents = fieldsIn(untouched).map(written);
  served = new Map(fieldsIn(sections).map((field, at) => [field, contents[at]]));
  if (naming) own("kind").closest("label").before(naming);
  fit();
}

/** Show the fields of this kind of bearing, in the project's units. A field that holds a value is never hidden. */
function fit() {
  if (kind !== "projects" || !own("kind")) return;
  useSystem(fieldsIn(sections), own("units").value || "SI");
  for (const label of form.querySelectorAll("[data-kinds]")) {
    label.hidden = Boolean(own("kind").value) && !label.dataset.kinds.includes(own("kind").value) && !label.querySelector("[data-key]").value;
  }
}

/** Make the fields again, after a change that adds or removes some. The person may go on typing meanwhile. */
async function reshape(more) {
  const [all, sent] = [[...changes(), ...more], snapshot(sections)];
  const { fields } = await call("POST", "/api/forms", { kind, name, source, bearing, changes: all });
  earlier = all;
  const focused = replaceFields(sections, fields, sent, prepare);
  review();
  return focused;
}

/** Add a section and go to it, unless the person has gone on to type in a field. */
async function add(key) {
  const focused = sectionFor(sections, key) ? null : await reshape([{ key, value: {} }]);
  const section = sectionFor(sections, key);
  if (section && focused && !focused.closest(".adding")) section.open = true;
  else if (section) reveal(section);
}

/** Draw the plan, or warn of unlikely values, for the form as it is now. */
const review = afterPause(async (latest) => {
  const planned = get("for") && Object.fromEntries(chosen(get("for"), ["project", "bearing"]));
  if (!planned && !(kind === "projects" && get("warnings"))) return;
  try {
    const { plan, warnings } = await call("POST", "/api/forms", { kind, name, source, bearing, changes: changes(), fields: false, ...planned });
    if (!latest()) return;
    if (plan) get("plan").innerHTML = plan;
    if (warnings) Object.assign(get("warnings"), { textContent: warnings.join("\n"), hidden: !warnings.length });
  } catch (error) {
    if (latest() && planned) get("plan").replaceChildren(notice(error));
  }
});

/** Save the changes, and load the page again. The fields are locked meanwhile, since later typing could not be saved. */
async function save() {
  if (wholeText && wholeText.value !== wholeText.defaultValue && !confirm("You have also changed the text below. Save the form, and discard those changes?")) return;
  const focused = document.activeElement;
  sections.disabled = true;
  try {
    await store();
  } catch (error) {
    sections.disabled = false;
    focused.focus({ preventScroll: true });
    throw error;
  }
}

async function store() {
  const type = naming ? get("bearing").value.trim() : bearing;
  if (naming && JSON.parse(form.dataset.taken).includes(type)) throw new Error(`There is a bearing type '${type}' already. Choose another name.`);
  const named = changes().map(({ key, value }) => ({ key: key[0] === "bearings" ? key.with(1, type) : key, value }));
  const body = { changes: named, by: typedName() };
  let page = kind === "laboratory" ? "/laboratory" : `/${kind}/${encodeURIComponent(name)}`;
  if (name === null) page = `/${kind}/${(await call("POST", `/api/${kind}`, { ...body, source }))[kind.slice(0, -1)]}`;
  else if (named.length) await call("PATCH", `/api${page}`, { ...body, revision: form.dataset.revision || null });
  leaving = true;
  sessionStorage.setItem("saved", "✓ Saved");
  history.replaceState(null, "", type ? `${page}?${new URLSearchParams({ bearing: type })}` : page);
  location.reload();
}

/** Do an action after those that came before it, so that no press of a button is dropped. */
function act(action) {
  const counted = () =>
    action().catch((error) => {
      failures.push(error);
      throw error;
    });
  waiting += 1;
  queue = queue.then(() => leaving || attempt(form, counted, form.querySelector(".save") ?? form)).finally(() => (waiting -= 1));
}

saved?.append(sessionStorage.getItem("saved") ?? "");
sessionStorage.removeItem("saved");
form.addEventListener("input", () => saved?.replaceChildren());
form.addEventListener("change", ({ target }) => {
  fit();
  if ("reshapes" in target.dataset) act(() => reshape([]));
  else review();
});
form.addEventListener("click", ({ target }) => {
  const key = target.matches("[data-add], [data-remove]") && keyOf(target.closest("details[data-key]"));
  const added = target.previousElementSibling?.value?.trim();
  if (target.matches("[data-remove]")) act(() => reshape([{ key, value: null }]));
  else if (key && !added) target.previousElementSibling.focus();
  else if (key) act(() => add([...key, added]));
});
form.addEventListener("keydown", (event) => {
  if (event.key !== "Enter" || !event.target.matches(".adding input")) return;
  event.preventDefault();
  event.target.nextElementSibling.click();
});
form.addEventListener("submit", (event) => {
  event.preventDefault();
  const known = failures.length;
  act(async () => {
    // An earlier action has failed since Save was pressed, so the form is not what the person meant to save.
    const error = failures[known];
    if (error) throw Object.assign(new Error(`Nothing was saved. ${error.message}`), { question: error.question, parts: error.parts && [{ text: "Nothing was saved. " }, ...error.parts] });
    await save();
  });
});
addEventListener("beforeunload", (event) => {
  if (!leaving && (waiting || earlier.length || changed().length)) event.preventDefault();
});

prepare();
form.querySelector(".save > button")?.removeAttribute("disabled"); // without this script, it would only load the page again
if (get("for")) chooser(get("for"), ["project", "bearing"], review);
const asked = location.hash && fieldFor(decodeURIComponent(location.hash.slice(1)));
if (asked) reveal(asked);
