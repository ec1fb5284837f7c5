// Each cycle's figures against the limits, as it ends.
import { decimalsFor, element, figure } from "./api.js";
import { label, shown } from "./live_units.js";

const WORDS = { within: "✓ Within", low: "▼ Low", high: "▲ High" };
const [gauges, table, template] = ["gauges", "cycles", "gauge"].map((id) => document.getElementById(id));
let drawn = "";

export function showCycles(trail, step) {
  const last = trail.cycles.at(-1);
  if (drawn === `${trail.step} ${last?.number}`) return;
  drawn = `${trail.step} ${last?.number}`;
  gauges.replaceChildren(...step.gauges.map((gauge) => drawGauge(gauge, last)));
  const heads = ["Cycle", ...step.gauges.map(({ name }) => name)].map((text) => element("th", {}, text));
  const rows = trail.cycles.toReversed().map((cycle) => {
    const cells = step.gauges.map((gauge) => {
      const position = cycle.positions[gauge.name];
      return element("td", { className: position ?? "" }, `${printed(gauge, cycle[gauge.name])} ${WORDS[position]?.[0] ?? ""}`);
    });
    return element("tr", {}, element("td", {}, figure(cycle.number, 0)), ...cells);
  });
  table.replaceChildren(element("thead", {}, element("tr", {}, ...heads)), element("tbody", {}, ...rows));
}

function printed({ unit, lower, upper }, value) {
  return figure(shown(value, unit), decimalsFor(shown(upper ?? lower ?? value, unit), unit ? 4 : 3));
}

function drawGauge(gauge, cycle) {
  const { name, title, unit, lower, upper, scope } = gauge;
  const made = template.content.cloneNode(true);
  const part = (selector) => made.querySelector(selector);
  const [value, position] = [cycle?.[name] ?? null, cycle?.positions[name]];
  part(".meaning").textContent = title;
  part(".name").textContent = name;
  part("b").textContent = printed(gauge, value);
  part(".unit").textContent = label(unit);
  part(".position").textContent = WORDS[position] ?? "";
  part(".position").classList.add(position ?? "none");
  const ends = [lower, upper].filter((end) => end !== null);
  const limits = ends.map((end) => printed(gauge, end)).join(" to ");
  part(".limits").textContent = ends.length ? `${scope}: ${ends.length > 1 ? "" : upper === null ? "at least " : "at most "}${limits}` : scope;
  part(".track").hidden = !ends.length;
  const width = Math.abs(ends.length > 1 ? upper - lower : ends[0] / 2);
  const start = (lower ?? upper - 1.5 * width) - width / 2;
  const place = (at) => Math.min(Math.max((at - start) / (2 * width), 0), 1) * 100;
  Object.assign(part(".band").style, { left: `${place(lower ?? -Infinity)}%`, right: `${100 - place(upper ?? Infinity)}%` });
  part(".needle").hidden = value === null;
  part(".needle").style.left = `${place(value)}%`;
  return made;
}
