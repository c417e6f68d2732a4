// Puts every module of panels/ in its area of the page. Panels that share an area become tabs.

import { el } from "./dom.js";
import { poll, refreshAll } from "./polling.js";

const LAST = 100;

function mount(panel, body) {
  const refresh = panel.mount(body);
  const wanted = () => panel.always || !(document.hidden || body.hidden);
  if (refresh) poll(refresh, panel.everyMs ?? 1000, wanted);
}

function fill(area, panels) {
  const bodies = panels.map(({ title }, index) =>
    el("div.panel", { hidden: index > 0, role: "tabpanel", "aria-label": title }),
  );
  const tabs = panels.map(({ title }, index) =>
    el("button", { role: "tab", "aria-selected": index === 0, onclick: () => open(index) }, title),
  );
  function open(chosen) {
    bodies.forEach((body, index) => (body.hidden = index !== chosen));
    tabs.forEach((tab, index) => tab.setAttribute("aria-selected", index === chosen));
    refreshAll();
  }
  area.append(el("nav", { role: "tablist" }, tabs), ...bodies);
  panels.forEach((panel, index) => mount(panel, bodies[index]));
}

const names = await (await fetch("/console/panels.json")).json();
const panels = (await Promise.all(names.map((name) => import(`./${name}`)))).map((module) => module.default);
panels.sort((one, other) => (one.order ?? LAST) - (other.order ?? LAST));
for (const area of new Set(panels.map((panel) => panel.area))) {
  fill(
    document.getElementById(area),
    panels.filter((panel) => panel.area === area),
  );
}
refreshAll();
