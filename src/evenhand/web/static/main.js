// Wire the page's parts together.

import { byId } from "./dom.js";
import * as pins from "./pins.js";
import * as solving from "./solving.js";
import { restore, save, state } from "./state.js";
import * as table from "./table.js";

const AIMS = {
  nash: "Nash welfare: things go to those who want them most, without leaving anybody far behind. Nobody gains by using larger numbers.",
  leximin: "Leximin: the worst off gets as much as possible, then the next worst off, and so on. Give everybody the same number of points.",
  egalitarian: "Egalitarian: the worst off gets as much as possible. Give everybody the same number of points.",
  utilitarian: "Utilitarian: the values add up to as much as possible, even if somebody gets nothing.",
  p: "The lower p is, the more the worst off count: 1 is the largest total and 0 is Nash welfare.",
};

const settings = byId("settings");

function changed() {
  save();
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

await restore();
for (const [name, value] of Object.entries(state.settings)) settings.elements[name].value = value;
showAim();

settings.oninput = ({ target }) => {
  state.settings[target.name] = target.value;
  showAim();
  changed();
};
settings.onsubmit = async (event) => {
  event.preventDefault();
  if (!(await divide())) return;
  byId("outcome-title").focus({ preventScroll: true });
  byId("outcome").scrollIntoView();
};

solving.start();
pins.start(async () => {
  pins.draw();
  changed();
  if (await divide()) byId("changes").scrollIntoView({ block: "nearest" });
});
await table.start({
  changed,
  read: pins.offerNames,
  replaced() {
    solving.forget();
    pins.draw();
  },
});
document.body.dataset.ready = "";
solving.resume();
