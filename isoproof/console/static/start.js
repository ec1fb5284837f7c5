// Draws the plan for what is chosen. Start is offered only for a plan that has been shown and is not refused.
import { element } from "./api.js";
import { chooser, chosen } from "./choosing.js";

const NAMES = ["project", "bearing", "procedure", "rig"];
const [form, plan, simulator] = ["start", "plan", "simulator"].map((id) => document.getElementById(id));
const button = form.querySelector("button.primary") ?? {};
let latest = 0;

async function showPlan(only) {
  const turn = ++latest;
  const query = chosen(form, NAMES);
  for (const name of only) query.append("only", name);
  simulator.hidden = simulator.disabled = query.has("rig");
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

function withdraw() {
  latest += 1;
  button.disabled = true;
  plan.ariaBusy = "false";
}

const asked = new URLSearchParams(location.search).getAll("only");
chooser(form, NAMES, () => showPlan(asked.splice(0)), withdraw);
plan.addEventListener("change", async ({ target }) => {
  if (target.name !== "only") return;
  const only = new FormData(form).getAll("only");
  // With none named the server would tick them again. Nothing can start until one is ticked.
  if (!only.length) return withdraw();
  await showPlan(only);
  if (document.activeElement === document.body) plan.querySelector(`[name=only][value="${CSS.escape(target.value)}"]`)?.focus();
});
