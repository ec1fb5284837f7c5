// The table in which a person confirms each file's serial number and step. Files with one serial make one run.
import { element } from "./api.js";

const serialKey = (text) => text.replace(/\s/g, "").toLowerCase();
const escaped = (text) => text.replace(/[.*+?^${}()|[\]\\]/g, "\\$&");

/** The serial number and the step in a name such as P-001_shear_2.csv, or else the step that suits its contents. */
function guess({ name, found }, steps) {
  const stem = name.replace(/\.[^.]*$/, "");
  for (const { id } of [...steps].sort((a, b) => b.id.length - a.id.length)) {
    const match = stem.match(new RegExp(`^(?:(.*?)[\\s_.-]+)?${escaped(id)}(?:[\\s_.(-]+\\d+\\)?)?$`, "i"));
    if (match) return { serial: match[1] ?? "", step: id };
  }
  const suited = steps.filter(({ kind }) => found?.holds === (kind.startsWith("shear") ? "shear" : "vertical"));
  return { serial: stem, step: suited.length === 1 ? suited[0].id : "" };
}

export class FileTable {
  #body = document.querySelector("#list tbody");
  #rows = new Map();

  constructor(files) {
    this.files = files;
  }

  /** Make the rows match the files. A guess is put only in a box that nobody has touched. */
  update(steps) {
    for (const [file, { row }] of this.#rows) {
      if (this.files.all.includes(file)) continue;
      row.remove();
      this.#rows.delete(file);
    }
    const guesses = this.files.all.map((file) => guess(file, steps));
    // A name is taken for a serial number if it has a digit before a step, or if several files are for one step.
    const many = steps.length > 0 && new Set(guesses.map(({ step }) => step)).size < guesses.length;
    this.files.all.forEach((file, at) => {
      const { serial, step, holds } = this.#rows.get(file) ?? this.#add(file);
      const kept = step.touched && steps.some(({ id }) => id === step.value) ? step.value : step.touched && !step.value ? "" : guesses[at].step;
      step.replaceChildren(new Option("Find the steps in it", ""), ...steps.map(({ id, title }) => new Option(title, id, false, id === kept)));
      const named = many || (/\d/.test(guesses[at].serial) && guesses[at].serial !== file.name.replace(/\.[^.]*$/, ""));
      serial.named = named && guesses[at].serial;
      if (!serial.touched) serial.value = serial.named || this.#typed();
      holds.textContent = !file.found ? "Reading…" : file.found.problem ? "! Check its columns" : file.found.holds === "vertical" ? "vertical load" : `${file.found.cycles} shear cycles`;
    });
  }

  /** Each bearing's serial number, and its files with their steps and their cells for the verdict. */
  get bearings() {
    const groups = new Map();
    for (const entry of this.#rows) {
      const key = serialKey(entry[1].serial.value);
      groups.set(key, [...(groups.get(key) ?? []), entry]);
    }
    return [...groups.values()].map((rows) => ({
      serial: rows[0][1].serial.value.trim(),
      files: rows.map(([file, { step }]) => ({ ...this.files.request(file), step: step.value || null })),
      own: rows.map(([file]) => file),
      mark: (...marks) => rows.forEach(([, { verdict }], at) => verdict.replaceChildren(...(at ? [] : marks))),
    }));
  }

  #typed = () => [...this.#rows.values()].find(({ serial }) => serial.touched && !serial.named)?.serial.value ?? "";

  #add(file) {
    const serial = element("input", { ariaLabel: `Serial number of ${file.name}`, required: true, autocomplete: "off", placeholder: "Type or scan" });
    const step = element("select", { ariaLabel: `Step of ${file.name}`, onchange: () => (step.touched = true) });
    serial.addEventListener("input", () => {
      serial.touched = true;
      for (const { serial: other } of this.#rows.values()) if (!other.touched && !other.named) other.value = this.#typed();
    });
    const see = () => this.files.show(file).then(() => scrollTo(0, 0));
    const name = element("button", { type: "button", className: "link", title: "Show its loops", onclick: see }, file.name);
    const remove = element("button", { type: "button", className: "small", onclick: () => this.files.remove(file) }, "Remove");
    const [holds, verdict] = [element("td"), element("td")];
    const row = element("tr", {}, element("td", {}, name), holds, element("td", {}, serial), element("td", {}, step), verdict, element("td", { className: "numeric" }, remove));
    this.#body.append(row);
    this.#rows.set(file, { row, serial, step, holds, verdict });
    return this.#rows.get(file);
  }
}
