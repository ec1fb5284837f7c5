// What the server says of the test that is watched, and its figures in the project's units.

export const backdrop = JSON.parse(document.getElementById("backdrop").textContent);

export const label = (unit) => backdrop.units[unit].label;

/** A value in the project's units. */
export function shown(value, unit) {
  const { scale, offset } = backdrop.units[unit];
  return value === null || value === undefined ? null : (value - offset) / scale;
}
