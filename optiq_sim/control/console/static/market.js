// What the panels share: the selection, and the latest that is known of it.

import { refreshAll } from "./polling.js";

const [contract = null, instrument = null] = location.hash.match(/\d+/g)?.map(Number) ?? [];

export const market = {
  contract, // symbol indices
  instrument,
  details: null, // the instrument's, from its ladder
  zoneOffsetMs: 0, // exchange time less UTC
};

/** Carries "details", "trades" and "price". */
const topics = new EventTarget();

export const announce = (topic, detail) => topics.dispatchEvent(new CustomEvent(topic, { detail }));

export const follow = (topic, listener) => topics.addEventListener(topic, (event) => listener(event.detail));

export function select(contract, instrument) {
  if (contract === market.contract && instrument === market.instrument) return;
  Object.assign(market, { contract, instrument, details: null });
  history.replaceState(null, "", `#${[contract, instrument].filter(Boolean).join("/")}`);
  announce("details", null);
  refreshAll();
}

/** 10:00:00.000, in the exchange's time zone. */
export const timeOfDay = (ns) => new Date(ns / 1e6 + market.zoneOffsetMs).toISOString().slice(11, 23);
