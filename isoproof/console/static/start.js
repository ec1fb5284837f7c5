// Draws the plan for what is chosen. Start is offered only for a plan that has been shown and is not refused.
import { element } from "./api.js";
import { chooser, chosen } from "./choosing.js";

const NAMES = ["project", "bearing", "procedure", "rig"];
const [form, plan, virtual] = ["start", "plan", "virtual"].map((id) => document.getElementById(id));
const button = form.querySelector("button.primary") ?? {};
let latest = 0;

async function showPlan(tests) {
  const turn = ++latest;
  const query = chosen(form, NAMES);
  for (const test of tests) query.append("only", test);
  virtual.hidden = virtual.disabled = query.has("rig");
  if (!query.has("rig")) query.set("simulate", "true");
  button.disabled = true;
  plan.ariaBusy = "true";
  const reply = await fetch(`/start/plan?${query}`).catch(() => null);
  const markup = reply?.ok && (await reply.text());
  if (turn !== latest) return;
  if (markup) plan.innerHTML = markup; // the server's own, with every user's text escaped
  else plan.replaceChildren(element("p", { className: "notice refusal" }, "The plan could not be fetched. Reload the page."));
  plan.ariaBusy = "false";
  button.disabled = !form.elements.plan_hash;
}

chooser(form, NAMES, () => showPlan(latest ? [] : new URLSearchParams(location.search).getAll("only")));
plan.addEventListener("change", ({ target }) => target.closest("#tests") && showPlan(new FormData(form).getAll("only")));
