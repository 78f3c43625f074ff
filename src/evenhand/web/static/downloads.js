// The files that can be had of a division.

import { request } from "./api.js";
import { byId, download, fill, say } from "./dom.js";
import { save, state } from "./state.js";

const form = byId("paper");
const { title, date, values, agent } = form.elements;

async function fetchFile(name, saveAs = name, asked = {}) {
  say(byId("download-problem"), null);
  try {
    download(await (await request(`solves/${state.job.id}/${name}?${new URLSearchParams(asked)}`)).blob(), saveAs);
  } catch (error) {
    say(byId("download-problem"), error.message);
  }
}

export function draw(names) {
  const chosen = agent.value;
  fill(agent, names.map((name) => new Option(name, name, false, name === chosen)));
  [title.value, date.value] = [state.paper.title, state.paper.date];
  if (state.hidden) byId("papers").open = true;
}

export function start() {
  for (const button of document.querySelectorAll("[data-download]")) button.onclick = () => fetchFile(button.dataset.download);
  form.oninput = () => {
    state.paper = { title: title.value, date: date.value };
    save();
  };
  form.onsubmit = (event) => {
    event.preventDefault();
    fetchFile("report.html", "report to sign.html", { ...state.paper, sign: "", ...(values.checked && !state.hidden && { values: "" }) });
  };
  byId("own-report").onclick = () => fetchFile("report.html", `report for ${agent.value}.html`, { ...state.paper, for: agent.value });
}
