// Draws plotly figures: those that a page holds, and those that are fetched later.

const CONFIG = { responsive: true, displayModeBar: false, showTips: false };

let loading;

/** Load plotly. It is large, so it is fetched only when there is something to draw. */
function library() {
  loading ??= new Promise((onload, onerror) => document.head.append(Object.assign(document.createElement("script"), { src: "/static/plotly.js", onload, onerror })));
  return loading;
}

export async function plot(target, { data, layout }, config = {}) {
  await library();
  const em = parseFloat(getComputedStyle(target).fontSize) || 14;
  const font = { ...layout.font, size: 0.8 * em, family: getComputedStyle(target).fontFamily };
  const margin = { l: 4.4 * em, r: 0.7 * em, t: 0.5 * em, b: 2.4 * em };
  return Plotly.newPlot(target, data, { ...layout, font, margin }, { ...CONFIG, ...config });
}

function drawAll(place) {
  for (const source of place.querySelectorAll(".plot > script")) plot(source.parentElement, JSON.parse(source.textContent));
}

/** Put the server's markup in a place, and draw its plots. The server has escaped every user's text. */
export function show(place, markup) {
  place.querySelectorAll(".js-plotly-plot").forEach((old) => Plotly.purge(old));
  place.innerHTML = markup;
  drawAll(place);
}

drawAll(document);
