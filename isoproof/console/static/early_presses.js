// Keeps what is pressed while the page's modules are still loading, and presses it again once they have run.
// It is not a module itself, so that it runs before anything is shown.
// A form is not sent later if it moves the machine (data-moves), or if a module fills in its choices (data-filled).
{
  const presses = new Map();
  const loading = new AbortController();
  const listen = (kind, listener) => addEventListener(kind, listener, { capture: true, signal: loading.signal });
  const keepStop = () => presses.set("stop", () => document.getElementById("stop")?.click());

  listen("click", ({ target }) => {
    if (target.closest("#stop")) keepStop();
  });
  listen("keydown", ({ key }) => {
    if (key === "F9") keepStop();
  });
  listen("submit", (event) => {
    const form = event.target;
    if (!form.matches("[method=dialog]:not([data-moves], [data-filled])")) return;
    event.stopPropagation(); // a module that has run already must not send it as well
    presses.set(form, () => form.requestSubmit(event.submitter));
  });
  addEventListener("DOMContentLoaded", () => {
    loading.abort();
    for (const press of presses.values()) press();
  });
}
