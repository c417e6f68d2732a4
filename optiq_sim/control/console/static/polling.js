// Keeps panels up to date, at a pace that the exchange can afford.

import { ApiError } from "./api.js";

// A panel rests this many times as long as its last refresh took, so a busy exchange is asked less often.
const REST_FACTOR = 8;
const REST_MS_MAX = 5000;

const pollers = [];

/** Runs `refresh` every `everyMs` while `wanted()`, one run at a time. Returns a function that runs it now. */
export function poll(refresh, everyMs, wanted) {
  let timer;
  let running = false;
  let again = false;

  async function run() {
    again = running;
    if (running) return;
    clearTimeout(timer);
    running = true;
    const started = performance.now();
    if (wanted()) await refresh().then(() => showLink(null), showLink);
    running = false;
    const rest = Math.min(REST_MS_MAX, REST_FACTOR * (performance.now() - started));
    timer = setTimeout(run, again ? 0 : Math.max(everyMs, rest));
  }

  pollers.push(run);
  return run;
}

export const refreshAll = () => pollers.forEach((run) => run());

function showLink(error) {
  // What is selected can expire between two refreshes, and its list then selects something else.
  if (error instanceof ApiError && error.status === 404) return;
  if (error) console.warn(error);
  const trouble = error instanceof ApiError ? error.message : "No answer from the exchange";
  document.body.classList.toggle("stale", Boolean(error));
  document.getElementById("link").textContent = error ? trouble : "Live";
}

document.addEventListener("visibilitychange", () => document.hidden || refreshAll());
