// Fields, and buttons that call the API and say how it went.

import { el, words } from "./dom.js";
import { refreshAll } from "./polling.js";

export const input = (label, name, properties = {}) =>
  el("label", {}, label, el("input", { name, autocomplete: "off", ...properties }));

export const options = (values) => values.map((value) => el("option", { value }, words(value) || "any"));

export const choice = (label, name, values) =>
  el("label", {}, label, el("select", { name, "aria-label": label }, options(values)));

export const tick = (label, properties) =>
  el("label.tick", {}, el("input", { type: "checkbox", ...properties }), label);

export const form = (selector, onsubmit, ...children) =>
  el(selector, { onsubmit: (event) => (event.preventDefault(), onsubmit?.(event)) }, ...children);

/** The fields that are filled in. The API reads a number from a string, and names any that is wrong. */
export const valuesOf = (form) =>
  Object.fromEntries([...new FormData(form)].filter(([, value]) => value.trim() !== ""));

/** Where a panel shows the result of its last action, or the cause of its refusal. */
export class Outcome {
  element = el("output.outcome");

  /** `action` may return the text to show in place of `done`. */
  async of(action, done = "") {
    try {
      const result = await action();
      this.#show(typeof result === "string" ? result : done, false);
    } catch (error) {
      this.#show(error.message, true);
    }
    refreshAll();
  }

  button(label, action, { danger = false, confirm = null, done = `${label}: done` } = {}) {
    const onclick = () => (confirm === null || window.confirm(confirm)) && this.of(action, done);
    return el(danger ? "button.danger" : "button", { type: "button", onclick }, label);
  }

  #show(text, refused) {
    this.element.textContent = text;
    this.element.classList.toggle("refused", refused);
  }
}
