// Wire the page's parts together.

import { byId } from "./dom.js";
import * as keeping from "./keeping.js";
import * as pins from "./pins.js";
import * as remedies from "./remedies.js";
import * as solving from "./solving.js";
import { restore, save, state } from "./state.js";
import * as table from "./table.js";

const AIMS = {
  nash: "Nash welfare: things go to those who want them most, without leaving anybody far behind. Unless money changes hands, nobody gains by using larger numbers.",
  leximin: "Leximin: the worst off gets as much as possible, then the next worst off, and so on. Give everybody the same number of points.",
  egalitarian: "Egalitarian: the worst off gets as much as possible. Give everybody the same number of points.",
  utilitarian: "Utilitarian: the values add up to as much as possible, even if somebody gets nothing.",
  p: "The lower p is, the more the worst off count: 1 is the largest total and 0 is Nash welfare.",
};

const settings = byId("settings");

function changed() {
  save();
  remedies.forget();
  solving.showStaleness();
}

function showAim() {
  const { objective } = state.settings;
  byId("aim").textContent = AIMS[objective];
  byId("p-field").hidden = settings.elements.p.disabled = objective !== "p";
}

async function divide() {
  return (await table.check(true)) && !solving.isRunning() && solving.solve();
}

async function divideAndShow() {
  if (!(await divide())) return false;
  byId("outcome-title").focus({ preventScroll: true });
  byId("outcome").scrollIntoView();
  return true;
}

await restore();
for (const [name, value] of Object.entries(state.settings)) settings.elements[name].value = value;
showAim();

settings.oninput = ({ target }) => {
  state.settings[target.name] = target.value;
  showAim();
  changed();
};
settings.onsubmit = (event) => {
  event.preventDefault();
  divideAndShow();
};

solving.start();
keeping.start(divideAndShow);
remedies.start(() => {
  keeping.forget(); // A remedy is meant to move things.
  changed();
  return divideAndShow();
});
pins.start(async () => {
  pins.draw();
  changed();
  if (await divide()) byId("changes").scrollIntoView({ block: "nearest" });
});
await table.start({
  changed,
  read(reading) {
    pins.offerNames(reading);
    remedies.noteCopies(reading);
  },
  veiled: solving.redraw,
  replaced(isAnother) {
    if (isAnother) keeping.forget();
    solving.forget();
    pins.draw();
  },
});
document.body.dataset.ready = "";
solving.resume();
