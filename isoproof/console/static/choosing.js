// The project, bearing type and procedure of a form. The procedure follows the project, unless the address names one.
import { call } from "./api.js";

/** Fill and link the lists. `changed` is called once the choices are settled, and `changing` as soon as one is touched. */
export function chooser(form, names, changed, changing = () => {}) {
  const fields = form.elements;
  const asked = new URLSearchParams(location.search);
  const choose = (name, wanted) => [...fields[name].options].some((one) => one.value === wanted) && ((fields[name].value = wanted), true);
  let turn = 0;

  function fillBearings() {
    const types = JSON.parse(fields.project.selectedOptions[0].dataset.bearings);
    fields.bearing.replaceChildren(...types.map((type) => new Option(type, type)));
    fields.bearing.parentElement.hidden = !types.length;
  }

  async function settle(suggest) {
    const mine = ++turn;
    changing();
    if (suggest && fields.procedure && fields.project.value) {
      const address = `/api/projects/${encodeURIComponent(fields.project.value)}/procedure?${chosen(form, ["bearing"])}`;
      const { procedure } = await call("GET", address).catch(() => ({}));
      if (mine === turn) choose("procedure", procedure);
    }
    if (mine === turn) changed();
  }

  for (const name of names) {
    choose(name, asked.get(name) || (name === "procedure" ? null : localStorage.getItem(name)));
    if (name === "project") fillBearings();
    fields[name].addEventListener("change", () => {
      if (name === "project") fillBearings();
      if (fields.project.value) for (const each of names) localStorage.setItem(each, fields[each].value);
      settle(["project", "bearing"].includes(name));
    });
  }
  settle(!asked.has("procedure"));
}

/** The choices that have been made, as a query. */
export const chosen = (form, names) =>
  new URLSearchParams(names.map((name) => [name, form.elements[name].value]).filter(([, value]) => value));
