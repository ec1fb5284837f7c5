// A rig's live readings. No test can use the rig meanwhile, so it is read only on request, and not for long.
import { attempt, call, decimalsFor, element, figure, sleep } from "./api.js";

const LONGEST = 120_000; // ms
const HEADINGS = ["Sensor", "Measures", "Reading, not zeroed", "Noise", "Readings a second", "State"];

function show(place, { identities, sensors, faults, warnings = [], shunts = [] }) {
  const row = (tag, texts) => element("tr", {}, ...texts.map((text, at) => element(tag, { className: [2, 3, 4].includes(at) ? "numeric" : "" }, text)));
  const rows = sensors.map(({ sensor, measures, unit, value, noise, rate, fault }) => {
    const [decimals, shown] = [Math.min(decimalsFor(noise, 2), 4), unit.replace("deg", "°")];
    const reading = element("b", {}, `${figure(value, decimals)} ${shown}`);
    const state = element("span", { className: fault ? "fail" : "pass" }, fault ? "✕ Fault" : "✓ Working");
    return row("td", [sensor, measures.replace("_", " "), reading, `${figure(noise, decimals)} ${shown}`, figure(rate, 0), state]);
  });
  place.replaceChildren(
    element("p", { className: `notice problem ${faults.length ? "refusal" : "fine"}` }, faults.length ? `✕ ${faults.join("\n✕ ")}` : "✓ Ready. Nothing is being moved."),
    ...warnings.map((text) => element("p", { className: "notice warning" }, text)),
    ...shunts.map(({ sensor, unit, expected, measured, passed }) =>
      element("p", { className: `notice ${passed ? "fine" : "refusal"}` }, `Shunt check of ${sensor}: ${figure(measured, 2)} ${unit}, and its calibration gives ${figure(expected, 2)} ${unit}.`),
    ),
    element("table", {}, element("thead", {}, row("th", HEADINGS)), element("tbody", {}, ...rows)),
    ...Object.entries(identities).map(([name, identity]) => element("p", { className: "quiet" }, `${name}: ${identity}`)),
  );
  place.hidden = false;
  place.classList.remove("old");
}

for (const button of document.querySelectorAll("button.read")) {
  const card = button.closest("[data-rig]");
  const place = card.querySelector(".readings");
  const reading = {};
  let until = 0;
  const read = async () => {
    button.textContent = "End the readings";
    try {
      while (Date.now() < until && !document.hidden) {
        show(place, await call("POST", "/api/rig-check", { rig: card.dataset.rig || null }));
        await sleep(500);
      }
    } finally {
      place.classList.add("old");
      button.textContent = "Show live readings";
    }
  };
  button.addEventListener("click", () => {
    until = reading.ariaBusy === "true" ? 0 : Date.now() + LONGEST;
    attempt(reading, read, card);
  });
}
