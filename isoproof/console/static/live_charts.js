// The live loop over the design loop, and the two histories.
import { write } from "./api.js";
import { around, drawChart } from "./chart.js";
import { backdrop, label, shown } from "./live_units.js";

const [charts, loop, title, key] = ["charts", "loop", "loop-title", "design-key"].map((id) => document.getElementById(id));
const histories = [...charts.querySelectorAll(".histories figure")];
const unitOf = (name) => (name.endsWith("force") ? "kN" : "mm");
const named = (name) => `${name[0].toUpperCase()}${name.slice(1).replace("_", " ")} (${label(unitOf(name))})`;
const series = (trail, name, share = 1) =>
  (trail.samples[name] ?? []).map((value) => value && shown(value / share, unitOf(name)));
let tested = null;

/** The range that the plan expects. An axis is never narrower, so that it stays still and noise looks small. */
function planned(step, name, share = 1) {
  const reach = shown((step.reach[name] ?? 0.5) / share, unitOf(name));
  return name.startsWith("shear") ? [-reach, reach] : [0, reach];
}

export function showCharts(trail, step) {
  const pair = step.shears ? ["shear_displacement", "shear_force"] : ["vertical_displacement", "vertical_force"];
  charts.classList.toggle("held", !step.gauges.length);
  // The loop stays up while the machine unloads.
  if (trail.phase === "test" || tested?.step !== trail.step) tested = trail.phase === "test" ? trail : { step: trail.step, samples: {} };
  showLoop(tested, step, pair, trail.phase === "test");
  const loading = step.shears && trail.phase !== "test";
  const names = loading ? ["vertical_force", "shear_displacement"] : pair.toReversed();
  names.forEach((name, at) => showHistory(histories[at], trail, step, name));
}

function showLoop(trail, step, [across, up], moving) {
  const share = step.shears ? backdrop.count : 1;
  const [x, y] = [series(trail, across), series(trail, up, share)];
  const design = { x: step.design.map(([d]) => shown(d, "mm")), y: step.design.map(([, f]) => shown(f, "kN")), style: "design" };
  const times = trail.samples.time ?? [];
  const recent = Math.max(times.findIndex((time) => time >= times.at(-1) - step.period), 0);
  const lines = y.length === x.length ? [{ x, y, style: "earlier" }, { x: x.slice(recent), y: y.slice(recent), style: "latest", dot: moving }] : [];
  const xRange = around([...x, ...(step.shears ? planned(step, across) : [])]);
  drawChart(loop, xRange, around([...y, ...design.y, ...planned(step, up, share)]), [design, ...lines]);
  write(title, `${named(up)}${share > 1 ? ", halved," : ""} against displacement (${label("mm")})`);
  key.hidden = !design.x.length;
}

function showHistory(figure, trail, step, name) {
  const y = series(trail, name);
  const times = y.length ? trail.samples.time : [];
  const [per, unit] = trail.span > 7200 ? [3600, "h"] : [1, "s"];
  const x = times.map((time) => (time - times.at(-1)) / per);
  drawChart(figure.lastElementChild, [-trail.span / per, 0], around([...y, ...planned(step, name)]), [{ x, y, style: "latest" }]);
  write(figure.firstElementChild, `${named(name)}, by time (${unit})`);
}
