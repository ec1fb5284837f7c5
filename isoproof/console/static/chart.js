// A plain line chart on a canvas. Plotly would take too long over ten redrawings a second.
import { figure } from "./api.js";

const STYLES = {
  design: { strokeStyle: "#7a8592", width: 0.12, dash: [0.5, 0.35] },
  earlier: { strokeStyle: "#9dbbdd", width: 0.12, dash: [] },
  latest: { strokeStyle: "#1f5b9e", width: 0.2, dash: [] },
};

function ticks([low, high], most) {
  const rough = (high - low) / Math.max(most, 2);
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = [1, 2, 5, 10].map((factor) => factor * power).find((size) => size >= rough);
  const decimals = Math.min(Math.max(-Math.floor(Math.log10(step)), 0), 6);
  const first = Math.ceil(low / step);
  const values = Array.from({ length: Math.floor(high / step) - first + 1 }, (_, at) => (first + at) * step);
  return values.map((value) => [value, figure(value, decimals)]);
}

/** The range that holds all `values`, with room to spare. */
export function around(values) {
  const known = values.filter((value) => value !== null);
  const [low, high] = known.length ? [Math.min(...known), Math.max(...known)] : [0, 0];
  const room = (high - low) * 0.08 || 1;
  return [low - room, high + room];
}

/** Draw the axes and the lines. `lines` are { x, y, style, dot }; null breaks a line. */
export function drawChart(canvas, xRange, yRange, lines) {
  const { clientWidth: width, clientHeight: height } = canvas;
  if (!width) return;
  const em = parseFloat(getComputedStyle(canvas).fontSize);
  [canvas.width, canvas.height] = [width * devicePixelRatio, height * devicePixelRatio];
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  const box = { left: 3.4 * em, right: width - 0.8 * em, top: 0.5 * em, bottom: height - 1.4 * em };
  const x = (value) => box.left + ((value - xRange[0]) / (xRange[1] - xRange[0])) * (box.right - box.left);
  const y = (value) => box.bottom - ((value - yRange[0]) / (yRange[1] - yRange[0])) * (box.bottom - box.top);
  const rule = (value, ...rectangle) => {
    pen.fillStyle = value === 0 ? "#aeb8c4" : "#e8ecf0";
    pen.fillRect(...rectangle.map(Math.round));
    pen.fillStyle = "#566373";
  };
  Object.assign(pen, { font: `${0.92 * em}px ${getComputedStyle(canvas).fontFamily}`, textBaseline: "middle", textAlign: "center" });
  for (const [value, text] of ticks(xRange, width / em / 4.5)) {
    rule(value, x(value), box.top, 1, box.bottom - box.top);
    pen.fillText(text, x(value), height - 0.55 * em);
  }
  pen.textAlign = "right";
  for (const [value, text] of ticks(yRange, height / em / 2.2)) {
    rule(value, box.left, y(value), box.right - box.left, 1);
    pen.fillText(text, box.left - 0.4 * em, y(value));
  }
  for (const line of lines) stroke(pen, line, x, y, em);
}

function stroke(pen, line, x, y, em) {
  const { strokeStyle, width, dash } = STYLES[line.style];
  Object.assign(pen, { strokeStyle, fillStyle: "#d17a12", lineWidth: width * em, lineJoin: "round" });
  pen.setLineDash(dash.map((length) => length * em));
  pen.beginPath();
  let last = null;
  line.x.forEach((value, at) => {
    const point = value === null || line.y[at] === null ? null : [x(value), y(line.y[at])];
    if (point && last) pen.lineTo(...point);
    else if (point) pen.moveTo(...point);
    last = point;
  });
  pen.stroke();
  if (line.dot && last) {
    pen.beginPath();
    pen.arc(...last, 0.42 * em, 0, 2 * Math.PI);
    pen.fill();
  }
}
