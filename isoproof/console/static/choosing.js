// The project, bearing type and procedure of a form: from the address, or else as they were last time.

export function chooser(form, names, changed) {
  const fields = form.elements;
  const asked = new URLSearchParams(location.search);
  const fillBearings = () => {
    const types = JSON.parse(fields.project.selectedOptions[0].dataset.bearings);
    fields.bearing.replaceChildren(...types.map((type) => new Option(type)));
  };
  for (const name of names) {
    const wanted = asked.get(name) ?? localStorage.getItem(name);
    if ([...fields[name].options].some((option) => option.value === wanted)) fields[name].value = wanted;
    if (name === "project") fillBearings();
    fields[name].addEventListener("change", () => {
      if (name === "project") fillBearings();
      for (const each of names) localStorage.setItem(each, fields[each].value);
      changed();
    });
  }
  changed();
}

export const chosen = (form, names) =>
  new URLSearchParams(names.map((name) => [name, form.elements[name].value]).filter(([, value]) => value));
