// Sends any <form data-api="METHOD PATH"> as JSON, and fetches <a download>.
//   data-then   where to go afterwards: live, next, stay or a path with {keys} of the answer; otherwise the page reloads
//   data-fixed  JSON to send along      data-signed  send the typed name
//   data-once   start one run at most   data-moves   Enter in a box does not send it
// A form that is sent before this script has loaded is sent again by early_presses.js, unless it has data-moves or data-filled.
// On a field: data-list collects it in a list, data-prefix goes before its value, and data-json parses it.
// Each such form has method="dialog", so that the browser does not send it, and lose its text, before this script has loaded.
import { attempt, call, element, reveal, sleep, typedName, upload } from "./api.js";
import { withUnit } from "./values.js";

const requestIds = new WeakMap();

/** A form's values as the body of a request. Its files are uploaded first. */
export async function collect(form) {
  const body = JSON.parse(form.dataset.fixed ?? "{}");
  for (const field of form.elements) {
    if (!field.name || field.matches(":disabled") || field.value.trim() === "") continue;
    if (["checkbox", "radio"].includes(field.type) && !field.checked) continue;
    const [name, inner] = field.name.split(".");
    const [table, key] = inner ? [(body[name] ??= {}), inner] : [body, name];
    if (field.files) table[key] = await (field.multiple ? Promise.all([...field.files].map(upload)) : upload(field.files[0]));
    else if ("json" in field.dataset) table[key] = JSON.parse(field.value);
    else if ("list" in field.dataset) (table[key] ??= []).push((field.dataset.prefix ?? "") + withUnit(field));
    else table[key] = withUnit(field);
  }
  const ticks = [...form.querySelectorAll("[data-unless-all]")];
  if (ticks.length && ticks.every((tick) => tick.checked)) delete body[ticks[0].name];
  if ("signed" in form.dataset) body.by = typedName();
  if ("once" in form.dataset) {
    if (!requestIds.has(form)) requestIds.set(form, crypto.randomUUID());
    body.request_id = requestIds.get(form);
  }
  return body;
}

function goOn(then, answer) {
  if (then === "live") location.assign(`/live?run=${answer.run}`);
  else if (then === "next") {
    const next = new URL(new URLSearchParams(location.search).get("next") ?? "/", location);
    location.assign(next.origin === location.origin ? next : "/");
  } else if (!then) location.reload();
  else if (then !== "stay") location.assign(then.replace(/\{(\w+)\}/g, (_, key) => encodeURIComponent(answer[key])));
}

/** Show a background job's progress in the form until it ends, then download its file. */
async function follow(form, id) {
  const address = `/api/jobs/${id}`;
  const [bar, words] = [element("progress"), element("small", {}, "Working…")];
  const cancel = element("a", { href: "#", onclick: (event) => (event.preventDefault(), call("DELETE", address)) }, "Stop after this one");
  const place = element("div", { className: "job", role: "status" }, bar, words);
  form.append(place);
  let job;
  try {
    while ((job = await call("GET", address)).running) {
      if (job.total > 1) {
        Object.assign(bar, { max: job.total, value: job.done });
        words.replaceChildren(`${job.done} of ${job.total} done. `, cancel);
      }
      await sleep(300);
    }
  } finally {
    place.remove();
  }
  if (job.file) element("a", { href: `${address}/file`, download: job.file }).click();
  const said = [job.error, ...job.problems].filter(Boolean);
  if (said.length) throw new Error([job.total > 1 && `${job.done - job.problems.length} of ${job.total} were done.`, ...said].filter(Boolean).join("\n"));
}

document.addEventListener("submit", (event) => {
  const form = event.target;
  if (!form.dataset.api) return;
  event.preventDefault();
  const [method, path] = form.dataset.api.split(" ");
  const send = async () => {
    const answer = await call(method, path, await collect(form));
    if (answer.job) await follow(form, answer.job);
    if (answer.token) form.append(element("p", { className: "notice problem" }, "Copy this token now. It is not shown again.\n", element("code", {}, answer.token)));
    goOn(form.dataset.then, answer);
  };
  attempt(form, send, form.querySelector(":scope > section.stack") ?? form);
});

document.addEventListener("click", (event) => {
  const target = document.getElementById(event.target.closest("a[data-opens]")?.hash.slice(1));
  if (!target) return;
  event.preventDefault();
  reveal(target);
});

// Remove a confirming tick box when the form changes, since it confirmed the earlier values.
document.addEventListener("input", ({ target }) => {
  const asked = target.closest("[data-question]") ? null : target.form?.querySelector("[data-question]:has([type=checkbox])");
  asked?.parentElement.querySelector(":scope > .failure")?.remove();
  asked?.remove();
});

// Open the section of an empty required box, or the browser could not point at it.
document.addEventListener("invalid", ({ target }) => {
  if (target.closest("details:not([open])")) reveal(target);
}, true);

// A barcode scanner ends with Enter, and that must not start a machine.
document.addEventListener("keydown", (event) => {
  if (event.key === "Enter" && event.target.matches("[data-moves] :is(input, select)")) event.preventDefault();
});

// Fetch a download here, so that a refusal is shown in words beside its link.
// Such a link has the attribute `download`, because following a plain link before the scripts have loaded would cancel them.
document.addEventListener("click", (event) => {
  const link = event.target.closest("a[download]");
  if (!link) return;
  event.preventDefault();
  attempt(link, () => download(link.href), link.parentElement);
});

async function download(address) {
  const reply = await fetch(address);
  if (!reply.ok) throw new Error((await reply.json()).error);
  const href = URL.createObjectURL(await reply.blob());
  const [, plain, encoded] = reply.headers.get("Content-Disposition").match(/filename(?:="(.*)"|\*=utf-8''(.*))/);
  element("a", { href, download: plain ?? decodeURIComponent(encoded) }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
