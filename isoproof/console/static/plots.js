// Draws plotly figures: those that a page holds, and those that are fetched later.

const CONFIG = { responsive: true, displayModeBar: false, showTips: false };

export function plot(target, { data, layout }, config = {}) {
  const em = parseFloat(getComputedStyle(target).fontSize);
  const font = { ...layout.font, size: 0.8 * em, family: getComputedStyle(target).fontFamily };
  const margin = { l: 4.4 * em, r: 0.7 * em, t: 0.5 * em, b: 2.4 * em };
  return Plotly.newPlot(target, data, { ...layout, font, margin }, { ...CONFIG, ...config });
}

for (const source of document.querySelectorAll(".plot > script")) {
  plot(source.parentElement, JSON.parse(source.textContent));
}
