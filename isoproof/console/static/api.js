// Calling the JSON API, and the few things that every script does to a page.

/** Send JSON, or a file, and return the answer. A refusal is thrown. `patience` is a timeout in ms. */
export async function call(method, path, body, patience) {
  const file = body instanceof Blob;
  let reply;
  try {
    reply = await fetch(path, {
      method,
      headers: { "X-Isoproof": "1", "Content-Type": file ? "application/octet-stream" : "application/json" },
      body: file ? body : JSON.stringify(body),
      signal: patience ? AbortSignal.timeout(patience) : undefined,
    });
  } catch {
    throw new Error("The console does not answer.");
  }
  const answer = await reply.json();
  if (!reply.ok) throw Object.assign(new Error(answer.error), answer, { status: reply.status });
  return answer;
}

/** Upload a file, and return its id. */
export async function upload(file) {
  return (await call("POST", `/api/uploads?${new URLSearchParams({ name: file.name })}`, file)).upload;
}

/** The name typed in the bar. There is no such box once the lab has accounts. */
export const typedName = () => document.getElementById("by")?.value.trim() || undefined;

export const sleep = (milliseconds) => new Promise((wake) => setTimeout(wake, milliseconds));

/** Make an element. Children that are strings become text, never markup. */
export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

/** Set an element's text, but only if it differs, so that a screen reader does not repeat it. */
export function write(target, text) {
  if (target.textContent !== text) target.textContent = text;
}

/** Open whatever hides a field or a section, and go to it. */
export function reveal(target) {
  for (let around = target; around; around = around.parentElement) {
    if (around.tagName === "DETAILS") around.open = true;
    if (around.dataset.kinds) around.hidden = false;
  }
  target.scrollIntoView({ block: "center" });
  target.focus({ preventScroll: true });
}

/** The field or section for a dotted key, with or without its "bearings.NAME." part. */
export function fieldFor(key) {
  const all = [...document.querySelectorAll("[data-key]")].map((one) => [one, JSON.parse(one.dataset.key)]);
  const find = (wanted) => all.find(([, own]) => (own[0] === "bearings" ? own.slice(2) : own).join(".") === wanted)?.[0];
  return find(key) ?? (key.includes(".") ? fieldFor(key.slice(0, key.lastIndexOf("."))) : undefined);
}

/** An error as a notice. A key that it names links to its field, here or on the `editor` page. */
export function notice(error, editor = document.querySelector("[data-editor]")?.dataset.editor) {
  const link = ({ text, key }) => {
    const field = key && fieldFor(key);
    if (!field) return key && editor ? element("a", { href: `${editor}#${key}`, target: "_blank" }, text) : text;
    field.ariaInvalid = String(field.matches("input, select, textarea"));
    return element("a", { href: `#${key}`, onclick: (event) => (event.preventDefault(), reveal(field)) }, text);
  };
  const kind = error.question ? "warning" : "refusal";
  return element("p", { className: `notice ${kind} problem failure`, role: "alert" }, ...(error.parts?.map(link) ?? [error.message]));
}

/** The control that answers a question from the server. A tick sends back the words that it was ticked for. */
function control({ error, question: { field, label, tick } }, place) {
  place.querySelector(`[data-question="${field}"]`)?.remove();
  const input = element("input", { name: field, required: true, autocomplete: "off", ...(tick && { type: "checkbox", value: error }) });
  const made = tick ? element("label", { className: "option" }, input, label) : element("label", {}, label, input);
  made.dataset.question = field;
  if (field === "by") {
    input.name = "";
    input.addEventListener("input", () => {
      document.getElementById("by").value = input.value;
      localStorage.setItem("by", input.value);
    });
  }
  return made;
}

/** Do an action, unless `owner` is still busy with one. A failure is shown in `place`, above its button if it has one. */
export async function attempt(owner, action, place = owner) {
  if (owner.ariaBusy === "true") return;
  owner.ariaBusy = "true";
  place.querySelector(":scope > .failure")?.remove();
  for (const field of document.querySelectorAll("[aria-invalid]")) field.ariaInvalid = null;
  try {
    await action();
  } catch (error) {
    const shown = [notice(error), ...(error.question ? [control(error, place)] : [])];
    const button = error.question && place.querySelector(":scope > button");
    if (button) button.before(...shown);
    else place.append(...shown);
    shown.at(-1).scrollIntoView({ block: "nearest" });
    shown[1]?.querySelector("input:not([type=checkbox])")?.focus();
  } finally {
    owner.ariaBusy = "false";
  }
}

/** Run `work` once the calls have paused. It is given a function that tells whether it is still the latest. */
export function afterPause(work, milliseconds = 500) {
  let turn = 0;
  return async () => {
    const mine = ++turn;
    await sleep(milliseconds);
    if (mine === turn) await work(() => mine === turn);
  };
}

/** A number with so many decimals, or a dash if it is not known. */
export function figure(value, decimals) {
  if (value === null || value === undefined) return "–";
  const digits = { minimumFractionDigits: decimals, maximumFractionDigits: decimals, signDisplay: "negative" };
  return value.toLocaleString("en", digits).replace("-", "−");
}

/** The decimals that give a number of this size so many significant figures. */
export const decimalsFor = (size, digits = 4) =>
  Math.min(Math.max(digits - 1 - Math.floor(Math.log10(Math.abs(size) || 1)), 0), 6);
