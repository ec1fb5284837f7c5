// On every page: Stop, the tests that are running, and the name for the record.
import { call, element, sleep, write } from "./api.js";

const [stop, strip, alarm, by] = ["stop", "running", "alarm", "by"].map((id) => document.getElementById(id));
const watched = document.getElementById("test")?.dataset.run;
let typing = false;
let announced = 0;

function announce(text, urgent = false) {
  write(alarm, text);
  alarm.hidden = !text;
  alarm.classList.toggle("urgent", urgent);
}

async function stopNow() {
  announced = Infinity;
  try {
    const { stopping } = await call("POST", watched ? `/api/tests/${watched}/stop` : "/api/stop", {}, 3000);
    announce(stopping.length ? "Stop has been sent." : "No test is running.");
    announced = Date.now() + 3000;
  } catch (error) {
    announce(`Stop was not confirmed. ${error.message} If the machine moves, use its emergency stop.`, true);
  }
}

function show(tests) {
  const others = tests.filter((test) => test.run !== watched);
  stop?.classList.toggle("armed", tests.length > 0);
  if (stop) write(stop.firstChild, !watched && tests.length > 1 ? "Stop all" : "Stop");
  if (document.body.classList.contains("follows") && others.length && !typing) {
    location.assign(`/live?run=${others[0].run}`);
  }
  const links = others.map(({ run, serial, prompt, progress, stale }) => {
    const step = progress ? `, step ${progress.number} of ${progress.steps}: ${progress.title}` : "";
    const words = prompt ? `is waiting for you: ${prompt.text}` : stale ? "gives no data" : `is running${step}`;
    return element("a", { href: `/live?run=${run}`, className: prompt ? "waiting" : "" }, `● ${serial.replace(/(.{40}).+/u, "$1…")} ${words}`);
  });
  if (links.map((link) => link.textContent).join("") !== strip.textContent) strip.replaceChildren(...links);
}

async function watch() {
  for (;;) {
    let trouble = "";
    try {
      show(await call("GET", "/api/tests", undefined, 4000));
    } catch (error) {
      trouble = error.status === 401 ? "You are signed out. Reload the page to sign in." : error.message;
    }
    if (Date.now() > announced) announce(watched && !trouble.startsWith("You") ? "" : trouble);
    await sleep(1000);
  }
}

stop?.addEventListener("click", stopNow);
stop?.classList.toggle("armed", Boolean(watched));
addEventListener("keydown", (event) => {
  if (stop && event.key === "F9" && !event.repeat) stopNow();
}, true);
document.querySelector("main").addEventListener("input", () => (typing = true));
if (by) {
  by.value = localStorage.getItem("by") ?? "";
  by.addEventListener("input", () => localStorage.setItem("by", by.value));
}
watch();
