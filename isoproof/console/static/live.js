// The live view. It only asks for the latest state: closing it, or falling behind, changes nothing.
import { attempt, call, decimalsFor, figure, sleep, write } from "./api.js";
import { showCharts } from "./live_charts.js";
import { showCycles } from "./live_cycles.js";
import { backdrop, shown } from "./live_units.js";

const EVERY = 50; // ms
const PATIENCE = 2000; // ms
const ACTIVITIES = {
  rest: "Resting", wait: "Waiting", paused: "Paused", zero: "Zeroing",
  load: "Loading", test: "Testing", unload: "Unloading", stop: "Stopping",
};
const get = (id) => document.getElementById(id);
const address = `/api/tests/${get("test").dataset.run}`;
const replay = get("test").dataset.origin === "replayed";
let state = null;
let lastData = performance.now(); // when the test last sent anything
let sampled = { count: -1, at: lastData };
let lost = false;

function clock(seconds) {
  const whole = Math.max(Math.round(seconds), 0);
  const two = (number) => String(Math.floor(number) % 60).padStart(2, "0");
  if (whole >= 2 * 86400) return `${(whole / 86400).toFixed(1)} days`;
  return `${whole >= 3600 ? `${Math.floor(whole / 3600)}:${two(whole / 60)}` : Math.floor(whole / 60)}:${two(whole)}`;
}

function showProgress({ progress, notices, trail, paused }) {
  get("notice").hidden = !notices.length;
  write(get("notice"), notices.at(-1) ?? "");
  if (!progress) return;
  const { activity, cycles } = progress;
  const cycle = Math.max(progress.cycle, (trail?.step === progress.step && trail.cycles.at(-1)?.number) || 0);
  write(get("activity"), !replay ? ACTIVITIES[activity] ?? activity : paused ? "Paused" : "Replaying");
  get("activity").classList.toggle("stop-now", activity === "stop");
  write(get("step"), `${progress.title}:`);
  write(get("step-count"), `${progress.number} of ${progress.steps}`);
  write(get("description"), backdrop.steps[progress.step].description);
  get("cycle-count").hidden = !cycles;
  write(get("cycle"), `${figure(Math.min(cycle + (activity === "test"), cycles), 0)} of ${figure(cycles, 0)}`);
  const share = progress.done / (progress.total || 1);
  // A replay counts samples, not seconds.
  const left = progress.timed ? clock(progress.total - progress.done) : `${Math.ceil(100 * (1 - share))} %`;
  write(get("left"), activity === "stop" ? "–" : left);
  get("progress").value = share;
}

function showControls({ progress, paused, speed }) {
  if (!get("pause") || !progress) return;
  get("pause").ariaPressed = String(paused);
  if (replay) {
    const [list, value] = [get("speed"), String(speed ?? "max")];
    // The command line may have set any speed.
    if (![...list.options].some((one) => one.value === value)) list.add(new Option(`${value} × real time`, value));
    if (document.activeElement !== list) list.value = value;
    return write(get("pause"), paused ? "Go on" : "Pause");
  }
  const between = ["paused", "wait", "rest"].includes(progress.activity);
  write(get("pause"), !paused ? "Pause after step" : progress.activity === "paused" ? "Go on" : "Will pause: cancel");
  get("pause").disabled = !paused && !between && progress.number === progress.steps;
  get("end").hidden = !between;
}

function showPrompt(prompt) {
  const form = get("prompt");
  form.hidden = !prompt;
  if (!prompt || form.dataset.shown === prompt.id) return;
  form.dataset.shown = prompt.id;
  form.reset();
  write(get("prompt-text"), prompt.text);
  if (!form.elements.prompt) return;
  form.elements.prompt.value = prompt.id;
  for (const set of form.querySelectorAll("fieldset")) set.hidden = set.disabled = !(set.dataset.wanted in prompt.wanted);
  write(form.querySelector("button"), prompt.kind === "perform" ? "The step is over" : "Done, go on");
}

function showTrail(trail) {
  const step = backdrop.steps[trail?.step ?? state.progress?.step];
  if (!step || !trail) return;
  for (const box of document.querySelectorAll("[data-reading]")) {
    const { reading, unit } = box.dataset;
    const size = step.reach[reading] || { kN: 500, mm: reading.startsWith("shear") ? 100 : 10, degC: 100 }[unit];
    write(box, trail.readings[reading] === null ? "over" : figure(shown(trail.readings[reading], unit), decimalsFor(shown(size, unit))));
  }
  showCycles(trail, step);
  showCharts(trail, step);
}

/** Warn when the data is old. It uses the page's own clock, so it works when the console does not answer. */
function showAge() {
  const age = performance.now() - lastData;
  const stale = age > PATIENCE;
  document.body.classList.toggle("stale", stale);
  document.body.classList.toggle("silent", !replay && performance.now() - sampled.at > PATIENCE);
  get("stale").hidden = !stale;
  const cause = lost ? "The console does not answer" : `The ${replay ? "replay" : "test"} sends nothing`;
  const danger = replay ? "" : ", and the machine may be moving";
  if (stale) write(get("stale"), `⚠ No data for ${clock(age / 1000)}. ${cause}${danger}.`);
}

async function watch() {
  for (;;) {
    const asked = performance.now();
    const answer = await call("GET", address, undefined, PATIENCE).catch(() => null);
    [state, lost] = [answer ?? state, !answer];
    if (!lost && !state.running) return location.replace(`/live?run=${state.run}`);
    if (!lost) show(asked);
    await sleep(lost ? 500 : EVERY);
  }
}

function show(asked) {
  if (state.age !== null) lastData = asked - 1000 * state.age;
  showProgress(state);
  showControls(state);
  showPrompt(state.prompt);
  if (state.trail?.count === sampled.count) return;
  sampled = { count: state.trail?.count, at: asked };
  showTrail(state.trail);
}

function steer(id, event, action, body) {
  const send = () => attempt(get(id), () => call("POST", `${address}/${action}`, body()), document.querySelector("main"));
  get(id)?.addEventListener(event, send);
}

steer("pause", "click", "pause", () => ({ paused: !state.paused }));
steer("end", "click", "end", () => ({}));
steer("speed", "change", "speed", () => ({ speed: get("speed").value }));
new ResizeObserver(() => {
  if (state) showTrail(state.trail);
}).observe(get("charts"));
setInterval(showAge, 200);
watch();
