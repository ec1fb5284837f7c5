// Sends any <form data-api="METHOD PATH"> as JSON, and fetches <a data-download>.
//   data-then   where to go afterwards: live, next, stay or a path; otherwise the page reloads
//   data-fixed  JSON to send along      data-signed  send the typed name
//   data-once   start one run at most   data-moves   Enter in a box does not send it
import { attempt, call, element, typedName, upload } from "./api.js";

const requestIds = new WeakMap();

export async function collect(form) {
  const body = JSON.parse(form.dataset.fixed ?? "{}");
  for (const field of form.elements) {
    if (!field.name || field.matches(":disabled") || field.value === "") continue;
    if (["checkbox", "radio"].includes(field.type) && !field.checked) continue;
    const [name, inner] = field.name.split(".");
    if (field.files) body[name] = await (field.multiple ? Promise.all([...field.files].map(upload)) : upload(field.files[0]));
    else if ("list" in field.dataset) (body[name] ??= []).push(field.value);
    else if (inner) (body[name] ??= {})[inner] = `${field.value} ${field.nextElementSibling.value}`;
    else body[name] = "json" in field.dataset ? JSON.parse(field.value) : field.value;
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
  else if (then !== "stay") location.assign(then);
}

document.addEventListener("submit", (event) => {
  const form = event.target;
  if (!form.dataset.api) return;
  event.preventDefault();
  const [method, path] = form.dataset.api.split(" ");
  const send = async () => goOn(form.dataset.then, await call(method, path, await collect(form)));
  attempt(form, send, form.querySelector(":scope > section.stack") ?? form);
});

// A barcode scanner ends with Enter, and that must not start a machine.
document.addEventListener("keydown", (event) => {
  if (event.key === "Enter" && event.target.matches("[data-moves] :is(input, select)")) event.preventDefault();
});

// Leaving the page for a download would leave Stop behind if the download were refused.
document.addEventListener("click", (event) => {
  const link = event.target.closest("a[data-download]");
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
