// Keeps the home page current, so that a watched file's verdict appears by itself.
import { call, sleep } from "./api.js";

for (;;) {
  await sleep(500);
  const home = document.getElementById("home");
  if (document.hidden || home.querySelector("input:focus, [aria-busy=true]")) continue;
  try {
    if ((await call("GET", "/api/changes")).stamp === home.dataset.stamp) continue;
    const began = Date.now();
    const page = new DOMParser().parseFromString(await (await fetch("/")).text(), "text/html");
    const [search, newSearch] = [home, page].map((place) => place.querySelector("#home [name=q]"));
    if (search === document.activeElement) continue; // the typing began while the page was fetched
    if (search && newSearch) newSearch.value = search.value;
    home.replaceWith(page.getElementById("home") ?? home);
    await sleep(2 * (Date.now() - began)); // a busy lab must not spend its time on this page
  } catch {
    await sleep(2000); // the bar at the top says what is wrong
  }
}
