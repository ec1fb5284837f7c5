// Replaces an editor's fields with new ones from the server, and keeps what a person has done to them meanwhile:
// the text that was typed, the units that were chosen, the sections that are open, and the place of the cursor.
import { keyOf, unitOf } from "./values.js";

const unitList = (control) => control.closest(".with-unit")?.querySelector("select");
const controlsIn = (place) => [...place.querySelectorAll("input, select, textarea")];
const keyText = (one) => JSON.stringify(one ? keyOf(one) : []);
const stateOf = (control) => `${control.value}\n${unitOf(control)}`;

/** A name for a control or a section that is the same before and after a rebuild. */
function identify(one) {
  if (one.dataset.key) return `${one.tagName} ${keyText(one)}`;
  if (one === unitList(one)) return `unit ${keyText(one.previousElementSibling)}`;
  return one.id || `${one.tagName} in ${keyText(one.closest("details[data-key]"))}`;
}

/** The section with this key, if the form has it. */
export const sectionFor = (place, key) => [...place.querySelectorAll("details[data-key]")].find((one) => keyText(one) === JSON.stringify(key));

/** Note each control's content now, so that `replaceFields` can tell what was typed afterwards. */
export const snapshot = (place) => new Map(controlsIn(place).map((control) => [control, stateOf(control)]));

/** Whether the new fields need this old control's content, because the server was not sent it. */
function isUnsent(control, sent, focused, place) {
  const section = control.closest(".adding")?.closest("details[data-key]");
  if (section) return !sectionFor(place, [...keyOf(section), control.value.trim()]); // a name that is not added yet
  if (!control.dataset.key) return false; // a unit goes with its box
  // The server would tidy a half-typed value, and it is never sent the unit of an empty box.
  const halfTyped = control === focused && "defaultValue" in control && control.value !== control.defaultValue;
  return stateOf(control) !== sent.get(control) || halfTyped || (!control.value && unitList(control)?.dataset.chosen);
}

function copy(from, to) {
  if (to.options && ![...to.options].some((option) => option.value === from.value)) return;
  to.value = from.value;
  if (from.dataset.chosen) to.dataset.chosen = from.dataset.chosen;
}

/**
 * Put the server's `markup` in `place`. `sent` is the snapshot from when it was asked for.
 * `prepare` is called once the new fields are there. Returns the control that has the cursor again, if any.
 */
export function replaceFields(place, markup, sent, prepare) {
  const old = new Map(controlsIn(place).map((control) => [identify(control), control]));
  const open = new Set([...place.querySelectorAll("details[open]")].map(identify));
  const [focused, cursor] = [document.activeElement, [document.activeElement.selectionStart, document.activeElement.selectionEnd]];
  const focusedName = [...old].find(([, control]) => control === focused)?.[0];

  place.innerHTML = markup; // the server has escaped every user's text
  for (const section of place.querySelectorAll("details")) section.open ||= open.has(identify(section));
  for (const control of controlsIn(place)) {
    const before = old.get(identify(control));
    if (!before || !isUnsent(before, sent, focused, place)) continue;
    copy(before, control);
    if (unitList(before) && unitList(control)) copy(unitList(before), unitList(control));
  }
  prepare();

  const again = controlsIn(place).find((control) => identify(control) === focusedName);
  again?.focus({ preventScroll: true });
  if (typeof cursor[0] === "number") again?.setSelectionRange(...cursor);
  return again;
}
