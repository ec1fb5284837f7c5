// A step's plots. Each zoom is read again from the samples, so even one cycle of a long test is drawn in full.
import { attempt, call, element } from "./api.js";
import { plot } from "./plots.js";

const form = document.getElementById("zoom");

function fill(id, figures, height, config) {
  const place = document.getElementById(id);
  place.querySelectorAll(".js-plotly-plot").forEach((old) => Plotly.purge(old));
  const targets = figures.map(() => element("div", { className: `plot ${height}` }));
  const note = ({ note }) => (note ? element("p", { className: "note" }, note) : "");
  place.replaceChildren(...figures.map((one, at) => element("div", {}, element("h3", {}, one.title), targets[at], note(one))));
  return () => figures.map((one, at) => plot(targets[at], one, config).then(() => [targets[at], one]));
}

function rowsBetween({ data: [{ x }], rows }, from, to) {
  const before = x.findLastIndex((value) => value !== null && value <= from);
  const after = x.findIndex((value) => value !== null && value >= to);
  return { start: rows[Math.max(before, 0)], stop: rows.at(after) + 1 };
}

function show(zoom) {
  return attempt(form, async () => {
    const { loop, histories, trends } = await call("GET", `${form.dataset.plots}?${new URLSearchParams(zoom)}`);
    for (const one of histories) one.layout.yaxis.fixedrange = true;
    // All are placed before any is drawn, so that each finds its final width.
    const draw = [
      fill("histories", histories, loop ? "flat" : "medium", { doubleClick: false }),
      fill("loop", loop ? [loop] : [], "tall"),
      fill("trends", trends, "medium"),
    ];
    const [drawn] = await Promise.all(draw.map((group) => Promise.all(group())));
    for (const [target, figure] of drawn) {
      target.on("plotly_relayout", ({ "xaxis.range[0]": from, "xaxis.range[1]": to }) => {
        if (from !== undefined && to !== undefined) show(rowsBetween(figure, from, to));
      });
    }
  });
}

form.addEventListener("submit", (event) => {
  event.preventDefault();
  show([...new FormData(form)].filter(([, value]) => value));
});
form.addEventListener("reset", () => show({}));
show({});
