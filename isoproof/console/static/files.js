// Uploaded files: what each column is read as, and the loops of the one that is shown.
// Files with the same headings come from one machine, and share one reading.
import { afterPause, attempt, call, element, notice, typedName, upload } from "./api.js";
import { show } from "./plots.js";
import { decimal } from "./values.js";

const get = (id) => document.getElementById(id);
const words = (channel) => channel.replace("_", " ");
const rounded = (value) => (value === null ? "" : String(Number(value.toPrecision(7))));

export class MachineFiles {
  all = []; // each {upload, name, machine, found}; `found` is null while the file is being read
  units = "SI";
  #settings = JSON.parse(get("machine-files").dataset.settings);
  #machines = new Map(); // by layout: {layout, reading, name, recalled, edited}
  #shown;
  #drawn;
  #queue = Promise.resolve();

  constructor(changed) {
    this.changed = changed;
    get("files").addEventListener("change", ({ target }) => {
      this.#take([...target.files]);
      target.value = "";
    });
    if (get("files").files.length) get("files").dispatchEvent(new Event("change")); // chosen before this script had loaded
    for (const kind of ["dragover", "dragleave", "drop"]) {
      addEventListener(kind, (event) => {
        event.preventDefault();
        get("drop").classList.toggle("over", kind === "dragover");
        if (kind === "drop") this.#take([...event.dataTransfer.files]);
      });
    }
    get("shown").addEventListener("change", ({ target }) => this.show(this.all[target.selectedIndex]));
    const apply = (control) => {
      const value = control.type === "checkbox" ? control.checked : control.value;
      if (control.applied === value && control.type === "text") return;
      control.applied = value;
      attempt({}, () => this.#restate(control), get("columns"));
    };
    // A box is also applied when the typing pauses, so that the person need not leave it first.
    const applyFocused = afterPause(() => {
      const box = document.activeElement;
      if (get("columns").contains(box) && box.type === "text" && box.value) apply(box);
    }, 800);
    get("columns").addEventListener("change", ({ target }) => apply(target));
    get("columns").addEventListener("input", applyFocused);
  }

  get ready() {
    return this.all.length > 0 && this.all.every(({ found }) => found && !found.problem);
  }

  request = (file) => ({ upload: file.upload, reading: file.machine.reading });

  async show(file) {
    this.#shown = file;
    get("file").hidden = !file;
    if (file) await this.#read(file, {}, false);
  }

  remove(file) {
    this.all = this.all.filter((one) => one !== file);
    this.show(file === this.#shown ? this.all[0] : this.#shown);
    this.changed();
  }

  useUnits(system) {
    if (system === this.units) return;
    this.units = system;
    this.show(this.#shown);
  }

  /** Save the readings that a person has stated, so that the machine's next file needs none. */
  async remember() {
    for (const machine of [...this.#machines.values()].filter((one) => one.edited && one.name)) {
      await call("POST", "/api/machines", { name: machine.name, layout: machine.layout, reading: machine.reading, by: typedName() });
      machine.edited = false;
    }
  }

  #take(files) {
    const counted = files.sort((a, b) => a.name.localeCompare(b.name, "en", { numeric: true }));
    const addAll = async () => {
      const failed = [];
      for (const file of counted) await this.#add(file).catch((error) => failed.push(error.parts?.map(({ text }) => text).join("") ?? error.message));
      // The loops are what a person wants to see first.
      const best = this.all.find(({ found }) => found?.problem) ?? [this.#shown, ...this.all].find((file) => file?.found?.measured?.amplitude);
      if (best && best !== this.#shown) await this.show(best);
      if (failed.length) throw new Error(failed.join("\n"));
    };
    this.#queue = this.#queue.then(() => attempt(get("drop"), addAll, get("machine-files")));
  }

  async #add(blob) {
    const id = await upload(blob);
    if (blob.name.endsWith(this.#settings.bundle)) {
      return location.assign(`/runs/${(await call("POST", `/api/uploads/${id}/unbundle`, {})).run}`);
    }
    const found = await call("POST", `/api/uploads/${id}/analysis`, { recall: true, draw: !this.#shown, units: this.units });
    const known = this.#machines.get(found.layout);
    const machine = known ?? { layout: found.layout, reading: found.reading, name: found.machine ?? "", recalled: found.machine };
    const file = { upload: id, name: blob.name, machine, found };
    this.#machines.set(found.layout, machine);
    this.all.push(file);
    this.#shown ??= file;
    if (known?.edited) await this.#read(file);
    this.#draw();
    this.changed();
  }

  async #read(file, how = {}, changes = true) {
    const turn = (file.turn = (file.turn ?? 0) + 1);
    const body = { reading: file.machine.reading, draw: file === this.#shown, units: this.units, ...how };
    const refused = (problem) => ({ problem, columns: file.columns ?? [], tables: [], doubts: [] });
    const found = await call("POST", `/api/uploads/${file.upload}/analysis`, body).catch(refused);
    if (turn !== file.turn) return;
    changes ||= !file.found;
    file.found = found;
    if (file === this.#shown) this.#draw();
    if (changes) this.changed();
  }

  async #restate(control) {
    const machine = this.#shown.machine;
    if (control.id === "machine") return Object.assign(machine, { name: control.value.trim(), edited: true, named: true });
    if (control.id === "profile") {
      const { reading } = await call("POST", `/api/uploads/${this.#shown.upload}/analysis`, { profile: control.value || null });
      Object.assign(machine, { reading, name: control.value, recalled: control.value });
      this.#drawn = null;
    } else {
      if (!this.#state(machine, control)) return;
      // A changed reading gets a new name, so that it does not replace another machine's.
      if (!machine.named && (machine.recalled || !machine.name)) Object.assign(machine, { name: this.#freeName(), recalled: null });
    }
    machine.edited = true;
    const own = this.all.filter((file) => file.machine === machine).sort((a, b) => (b === this.#shown) - (a === this.#shown));
    for (const file of own) Object.assign(file, { columns: file.found?.columns ?? file.columns, found: null });
    this.changed();
    for (const file of own) await this.#read(file);
  }

  /** Put what a control says into the reading. False if a unit must be given first. */
  #state({ reading }, control) {
    if (control.dataset.flip) reading.flip = [...get("columns").querySelectorAll("[data-flip]:checked")].map((tick) => tick.dataset.flip);
    else if (control.dataset.reading) reading[control.dataset.reading] = decimal(control.value) || null;
    else {
      const [channel, unit] = control.closest("th").querySelectorAll("select, input");
      channel.dataset.touched = "yes";
      if (channel.value && !unit.value.trim()) {
        unit.focus();
        return false;
      }
      for (const name of [channel.dataset.was, channel.value].filter(Boolean)) {
        const own = this.#heads().flatMap(([as, its], at) => (as.value === name ? [`${at + 1}:${its.value.trim()}`] : []));
        reading[this.#settings.channels[name].flag] = own.length ? own : ["none"];
      }
      channel.dataset.was = channel.value;
    }
    return true;
  }

  #freeName() {
    const taken = [...this.#settings.profiles, ...[...this.#machines.values()].map(({ name }) => name)];
    return Array.from({ length: taken.length + 1 }, (_, at) => `machine-${at + 1}`).find((name) => !taken.includes(name));
  }

  #heads = () => [...get("columns").querySelectorAll("th")].map((head) => [...head.querySelectorAll("select, input")]);

  #draw() {
    const { name, found, machine } = this.#shown;
    get("shown").replaceChildren(...this.all.map((one) => new Option(one.name, "", false, one === this.#shown)));
    get("shown").hidden = this.all.length < 2;
    get("file").hidden = false;
    if (!found) return;
    get("file").querySelector("h2").textContent = name;
    get("file").querySelector(".quiet").textContent = found.format ? `${found.format} · ${found.rows.toLocaleString("en")} rows` : "";
    if (get("drawing").found !== found) show(get("drawing"), found.html ?? "");
    get("drawing").found = found;
    const advice = this.#advice(found, machine);
    get("trouble").replaceChildren(...advice);
    if (advice.length && !machine.recalled) get("columns").open = true;
    if (found.problem) get("columns").open = true;
    this.#drawControls(found, machine);
  }

  #advice({ problem, doubts, columns, read_as: read }, { recalled }) {
    const say = (kind, text) => [element("p", { className: `notice ${kind}` }, text)];
    const lacking = ["shear_displacement", "shear_force"].filter((name) => !columns.some(({ channel }) => channel === name));
    const open = doubts.some((doubt) => !doubt.columns.length) ? lacking : doubts.map(({ channel }) => channel);
    if (problem && open.length) return say("warning", `Say which column is the ${open.map(words).join(", and which the ")}, with its unit.`);
    if (problem) return [notice(problem)];
    if (lacking.length && !recalled && columns.filter(({ channel }) => !channel).length >= lacking.length) {
      return say("warning", `For a shear test, say which column is the ${lacking.map(words).join(", and which the ")}, with its unit.`);
    }
    if (recalled) return say("", `Read like the last file from ${recalled}: ${Object.entries(read).map(([name, from]) => `${words(name)} from ${from}`).join("; ")}.`);
    return read.time ? [] : say("", "This file has no time column. If you know how many samples a second it has, give that below.");
  }

  /** Show the columns' controls. They are made once for each file, so that a reply never removes what is being typed. */
  #drawControls({ columns, tables, table }, { reading, name, recalled }) {
    const layout = JSON.stringify([this.#shown.upload, columns.map((column) => [column.name, column.values])]);
    if (layout !== this.#drawn) {
      const cells = (row) => columns.map((column) => element("td", {}, rounded(column.values[row])));
      const rows = (columns[0]?.values ?? []).slice(0, 3).map((_, row) => element("tr", {}, ...cells(row)));
      const heads = columns.map((column) => element("th", {}, `Column ${column.number}${column.name && `: ${column.name}`}`, ...this.#controls(column)));
      get("columns").querySelector("table").replaceChildren(element("thead", {}, element("tr", {}, ...heads)), element("tbody", {}, ...rows));
      const sheets = get("columns").querySelector("[data-reading=table]");
      sheets.replaceChildren(new Option(table ? "As found" : "Choose one", ""), ...tables.map((text, at) => new Option(text, at + 1)));
      sheets.parentElement.hidden = tables.length < 2;
      for (const field of get("columns").querySelectorAll("[data-reading]")) field.value = reading[field.dataset.reading] ?? "";
      for (const tick of get("columns").querySelectorAll("[data-flip]")) tick.checked = reading.flip?.includes(tick.dataset.flip);
      this.#drawn = layout;
    }
    get("profile").value = recalled ?? "";
    get("profile").parentElement.hidden = !this.#settings.profiles.length;
    if (document.activeElement !== get("machine")) get("machine").value = name;
    // A refused reading names no channel at all.
    if (!columns.some((column) => column.channel)) return;
    this.#heads().forEach(([channel, unit], at) => {
      if (channel.dataset.touched) return;
      channel.value = channel.dataset.was = columns[at].channel ?? "";
      if (unit !== document.activeElement) unit.value = columns[at].read_in ?? columns[at].unit;
    });
  }

  #controls({ number, unit: written }) {
    const options = Object.keys(this.#settings.channels).map((channel) => new Option(words(channel), channel));
    const channel = element("select", { ariaLabel: `Read column ${number} as` }, new Option("not read", ""), ...options);
    const unit = element("input", { ariaLabel: `Unit of column ${number}`, placeholder: "unit", value: written, autocomplete: "off" });
    unit.setAttribute("list", "units");
    unit.addEventListener("focus", () => get("units").replaceChildren(...(this.#settings.channels[channel.value]?.units ?? []).map((one) => new Option(one))));
    return [channel, unit];
  }
}
