// Calling the JSON API, and the few things that every script does to a page.

export async function call(method, path, body, patience) {
  const file = body instanceof Blob;
  let reply;
  try {
    reply = await fetch(path, {
      method,
      headers: { "X-Isoproof": "1", "Content-Type": file ? "application/octet-stream" : "application/json" },
      body: file ? body : JSON.stringify(body),
      signal: patience ? AbortSignal.timeout(patience) : undefined,
    });
  } catch {
    throw new Error("The console does not answer.");
  }
  const answer = await reply.json();
  if (!reply.ok) throw Object.assign(new Error(answer.error), { status: reply.status });
  return answer;
}

export async function upload(file) {
  return (await call("POST", `/api/uploads?${new URLSearchParams({ name: file.name })}`, file)).upload;
}

/** The name typed in the bar. There is no such box once the lab has accounts. */
export const typedName = () => document.getElementById("by")?.value.trim() || undefined;

export const sleep = (milliseconds) => new Promise((wake) => setTimeout(wake, milliseconds));

/** Children that are strings become text, never markup. */
export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

/** Only on a change, so that a screen reader is not told the same thing ten times a second. */
export function write(target, text) {
  if (target.textContent !== text) target.textContent = text;
}

/** One action at a time for each `owner`. A failure is shown at the end of `place`. */
export async function attempt(owner, action, place = owner) {
  if (owner.ariaBusy === "true") return;
  owner.ariaBusy = "true";
  place.querySelector(":scope > .failure")?.remove();
  try {
    await action();
  } catch (error) {
    const notice = element("p", { className: "notice refusal problem failure", role: "alert" }, error.message);
    place.append(notice);
    notice.scrollIntoView({ block: "nearest" });
  } finally {
    owner.ariaBusy = "false";
  }
}

export function figure(value, decimals) {
  if (value === null || value === undefined) return "–";
  const digits = { minimumFractionDigits: decimals, maximumFractionDigits: decimals, signDisplay: "negative" };
  return value.toLocaleString("en", digits).replace("-", "−");
}

/** The decimals that give a number of this size so many significant figures. */
export const decimalsFor = (size, digits = 4) =>
  Math.min(Math.max(digits - 1 - Math.floor(Math.log10(Math.abs(size) || 1)), 0), 6);
