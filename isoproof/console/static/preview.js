// One uploaded file: its first rows, and what each column is read as.
import { call, element } from "./api.js";

const flags = JSON.parse(document.getElementById("import").dataset.flags); // each channel's name in a reading
const words = (channel) => channel.replace("_", " ");
const rounded = (value) => (value === null ? "" : String(Number(value.toPrecision(7))));

export class Preview {
  clear = false;
  #columns = {}; // what the operator has said of each channel
  #steps = [];
  #found = null;
  #layout = "";
  #turn = 0;

  constructor(upload, name, settled) {
    Object.assign(this, { upload, name, settled });
    this.card = document.getElementById("preview").content.firstElementChild.cloneNode(true);
    this.#part("h2").textContent = name;
    this.#part("button").addEventListener("click", () => {
      this.card.remove();
      settled();
    });
    this.#part(".step").addEventListener("change", () => this.#judge());
    this.#part("details").addEventListener("change", () => this.refresh());
  }

  get #readAs() {
    const stated = [...this.card.querySelectorAll("[data-reading]")].filter((field) => field.value);
    const flip = [...this.card.querySelectorAll("[data-flip]:checked")].map((tick) => tick.dataset.flip);
    const reading = { ...Object.fromEntries(stated.map((field) => [field.dataset.reading, field.value])), flip, ...this.#columns };
    return { reading, profile: this.#part(".profile")?.value || null };
  }

  get request() {
    return { upload: this.upload, step: this.#part(".step").value || null, ...this.#readAs };
  }

  /** A step that the file's name holds is chosen at once. */
  offer(steps) {
    this.#steps = steps;
    const ids = steps.map((step) => step.id);
    const named = ids.filter((id) => this.name.toLowerCase().includes(id)).sort((a, b) => b.length - a.length)[0];
    this.#part(".step").replaceChildren(new Option("Find the steps in it", ""), ...ids.map((id) => new Option(id, id, false, id === named)));
    this.#judge();
  }

  async refresh() {
    const turn = ++this.#turn;
    this.#found = null;
    this.#judge();
    const failed = (error) => ({ problem: error.message, columns: [], doubts: [] });
    const found = await call("POST", `/api/uploads/${this.upload}/preview`, this.#readAs).catch(failed);
    if (turn !== this.#turn) return;
    this.#found = found;
    this.#part(".quiet").textContent = found.format ? `${found.format} · ${found.rows.toLocaleString("en")} rows` : "";
    this.#draw(found.columns);
    this.#judge();
  }

  #part = (selector) => this.card.querySelector(selector);
  #heads = () => [...this.card.querySelectorAll("th")].map((head) => [...head.querySelectorAll("select, input")]);

  #judge() {
    const trouble = this.#found && this.#trouble(this.#found);
    this.clear = trouble === "";
    this.#part(".notice").className = `notice problem ${this.clear ? "fine" : trouble ? "warning" : ""}`;
    this.#part(".notice").textContent = trouble ? `! ${trouble}` : this.clear ? "✓ Read as shown. Correct any column that is wrong." : "Reading…";
    this.settled();
  }

  #trouble({ columns, doubts, problem }) {
    const bare = this.#heads().findIndex(([channel, unit]) => channel.value && !unit.value.trim());
    if (bare >= 0) return `Give the unit of column ${bare + 1}.`;
    const shears = this.#steps.find((step) => step.id === this.request.step)?.kind.startsWith("shear");
    const lacking = (shears ? ["shear_displacement", "shear_force"] : []).filter((name) => !columns.some((one) => one.channel === name));
    const open = problem ? doubts.map(({ channel }) => channel) : lacking;
    return open.length ? `Choose the column, and give the unit, of: ${open.map(words).join(", ")}.` : (problem ?? "");
  }

  /** The controls are made once, so that a reply never takes away what is being typed. */
  #draw(columns) {
    const layout = JSON.stringify(columns.map(({ name, values }) => [name, values]));
    if (layout !== this.#layout) {
      const cells = (row) => columns.map((column) => element("td", {}, rounded(column.values[row])));
      const rows = (columns[0]?.values ?? []).slice(0, 4).map((_, row) => element("tr", {}, ...cells(row)));
      const heads = columns.map((column) => element("th", {}, `${column.number} ${column.name}`, ...this.#controls(column)));
      this.#part("table").replaceChildren(element("thead", {}, element("tr", {}, ...heads)), element("tbody", {}, ...rows));
      this.#layout = layout;
    }
    // A refused reading names no channel at all.
    if (!columns.some((column) => column.channel)) return;
    this.#heads().forEach(([channel, unit], at) => {
      if (channel.dataset.touched) return;
      channel.value = channel.dataset.was = columns[at].channel ?? "";
      if (unit !== document.activeElement) unit.value = columns[at].read_in ?? columns[at].unit;
    });
  }

  #controls({ number, unit: written }) {
    const options = Object.keys(flags).map((channel) => new Option(words(channel), channel));
    const channel = element("select", { ariaLabel: `Read column ${number} as` }, new Option("not read", ""), ...options);
    const unit = element("input", { ariaLabel: `Unit of column ${number}`, placeholder: "unit", value: written });
    for (const control of [channel, unit]) control.addEventListener("change", () => this.#restate(channel, unit));
    return [channel, unit];
  }

  #restate(changed, unit) {
    changed.dataset.touched = "yes";
    if (changed.value && !unit.value.trim()) {
      unit.focus();
      return this.#judge();
    }
    for (const channel of [changed.dataset.was, changed.value].filter(Boolean)) {
      const own = this.#heads().flatMap(([as, unit], at) => (as.value === channel ? [`${at + 1}:${unit.value.trim()}`] : []));
      this.#columns[flags[channel].replace("-", "_")] = own.length ? own : ["none"];
    }
    changed.dataset.was = changed.value;
    this.refresh();
  }
}
