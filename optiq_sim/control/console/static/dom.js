// Builds elements. Strings only ever become text nodes, so nothing that a member sends can become markup.

/** `el("button.danger", {onclick}, "Halt")`. Keys with a dash are attributes, and the rest are properties. */
export function el(selector, properties = {}, ...children) {
  const [tag, ...classes] = selector.split(".");
  const element = document.createElement(tag);
  element.classList.add(...classes.filter(Boolean));
  for (const [key, value] of Object.entries(properties)) {
    if (key.includes("-")) element.setAttribute(key, value);
    else element[key] = value;
  }
  element.append(...children.flat().filter((child) => child != null && child !== false));
  return element;
}

const shown = new WeakMap();

/** Rebuilds an element only when its data has changed, so that a selection or a click in it survives. */
export function show(element, data, build) {
  const key = JSON.stringify(data);
  if (shown.get(element) === key) return;
  shown.set(element, key);
  element.replaceChildren(...[build(data)].flat().filter(Boolean));
}

export const words = (name) => name.replaceAll("_", " ");

export function badge(state) {
  const brief = state === "continuous_uncrossing" ? "continuous" : state; // a warrant's way of being open
  return el(`span.badge.${brief}`, { title: words(state) }, words(brief));
}

export const lots = (quantity) => quantity?.toLocaleString("en") ?? "";

export const searchBox = (label, oninput) =>
  el("input.search", { type: "search", placeholder: label, "aria-label": label, maxLength: 200, oninput });
