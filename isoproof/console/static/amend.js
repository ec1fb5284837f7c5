// Correcting a stored run. Each change is shown before and after, and only one that was shown can be saved.
import { afterPause, attempt, call, notice } from "./api.js";
import { MachineFiles } from "./files.js";
import { collect } from "./forms.js";
import { plot, show } from "./plots.js";

const get = (id) => document.getElementById(id);
const [form, save, preview] = ["amend", "save", "preview"].map(get);
const address = `/api/runs/${form.dataset.run}/amendments`;
const files = get("machine-files") && new MachineFiles(changed);

async function request() {
  const step = get("step")?.value ?? form.dataset.step;
  return { ...(await collect(form)), step, files: files?.all.map((file) => ({ ...files.request(file), step })) };
}

const compare = afterPause(async (latest) => {
  try {
    if (files && !files.ready) return;
    const { html } = await call("POST", `${address}/preview`, await request());
    if (!latest()) return;
    show(preview, html);
    save.disabled = false;
  } catch (error) {
    if (latest()) preview.replaceChildren(notice(error));
  } finally {
    if (latest()) preview.ariaBusy = "false";
  }
}, 400);

function changed() {
  form.querySelector("[data-question=approved]")?.remove(); // it was given for other files
  save.disabled = true;
  preview.ariaBusy = "true";
  compare();
}

/** [2, 3, 4, 7] as "2-4, 7". */
const asText = (numbers) =>
  numbers.map((n) => (numbers.includes(n - 1) ? (numbers.includes(n + 1) ? "" : `-${n}`) : `, ${n}`)).join("").slice(2);

async function chooseOnPlot(place, box) {
  const { amplitude, judged } = JSON.parse(place.dataset.cycles);
  const x = amplitude.map((_, at) => at + 1);
  const inBox = () => {
    const spans = [...box.value.matchAll(/(\d+)(?:\s*-\s*(\d+))?/g)];
    return x.filter((n) => (spans.length ? spans.some(([, from, to]) => n >= from && n <= (to ?? from)) : judged[n - 1]));
  };
  const colours = (chosen) => x.map((n) => (chosen.includes(n) ? "#1f5b9e" : "#c9d1da"));
  const axis = (text) => ({ title: { text }, fixedrange: true });
  const layout = { xaxis: axis("Cycle"), yaxis: axis(`Amplitude (${place.dataset.unit})`), dragmode: "select", selectdirection: "h", hovermode: "x" };
  await plot(place, { data: [{ type: "bar", x, y: amplitude, marker: { color: colours(inBox()) }, hoverinfo: "x+y", unselected: { marker: { opacity: 1 } } }], layout });
  const choose = (numbers) => {
    box.value = asText(numbers) || "auto";
    box.dispatchEvent(new Event("input", { bubbles: true }));
  };
  box.addEventListener("input", () => Plotly.restyle(place, { "marker.color": [colours(inBox())] }));
  // Plotly's own click event is lost if the button goes down just after the pointer has moved.
  place.addEventListener("click", ({ target, clientX }) => {
    if (!target.matches(".nsewdrag")) return;
    const away = [...place.querySelectorAll(".bars .point")].map((bar) => bar.getBoundingClientRect()).map(({ left, right }) => Math.abs((left + right) / 2 - clientX));
    const clicked = x[away.indexOf(Math.min(...away))];
    choose(x.filter((n) => inBox().includes(n) !== (n === clicked)));
  });
  place.on("plotly_selected", (drag) => {
    if (drag?.points?.length) choose(drag.points.map((point) => point.x));
  });
}

form.addEventListener("input", ({ target }) => {
  if (target.id === "step" && !files) location.search = new URLSearchParams({ tool: new URLSearchParams(location.search).get("tool") ?? "declare", step: target.value });
  else if (target.name !== "reason" && !target.closest("[data-question]")) changed();
});
form.addEventListener("submit", (event) => {
  event.preventDefault();
  attempt(form, async () => {
    await files?.remember();
    await call("POST", address, await request());
    location.assign(`/runs/${form.dataset.run}`);
  });
});
if (get("cycles")) chooseOnPlot(get("cycles"), form.querySelector("[name=cycles]"));
