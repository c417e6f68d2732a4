// The token of an exchange started with --token. It is kept for this tab alone, and never put in an address.

import { el } from "./dom.js";

let asking = null;

export const token = () => sessionStorage.getItem("token");

export function askForToken() {
  asking ??= new Promise((resolve) => {
    const input = el("input", { type: "password", required: true, pattern: "[!-~]+" });
    const onsubmit = (event) => {
      event.preventDefault();
      sessionStorage.setItem("token", input.value);
      dialog.remove();
      asking = null;
      resolve();
    };
    const message = token() ? "That token was refused." : "This exchange was started with --token.";
    const form = el("form.stack", { onsubmit }, el("p", {}, message), el("label", {}, "Token", input));
    form.append(el("button", {}, "Connect"));
    const dialog = el("dialog", { onclose: () => dialog.isConnected && dialog.showModal() }, form);
    document.body.append(dialog);
    dialog.showModal();
  });
  return asking;
}
