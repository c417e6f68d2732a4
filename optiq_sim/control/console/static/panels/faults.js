import { call, get } from "../api.js";
import { el, lots, words } from "../dom.js";
import { Outcome, choice, form, input, valuesOf } from "../forms.js";
import { Table } from "../table.js";

const SESSION = ["access", "partition"];
const FEED = ["segment", "channel", "line"];
const PACKETS = [...FEED, "probability", "count"];
const KINDS = {
  latency: [...SESSION, "milliseconds", "jitter_milliseconds", "direction"],
  split_writes: [...SESSION, "max_bytes"],
  silence: [...SESSION, "direction"],
  disconnect: SESSION,
  sequence_gap: [...SESSION, "count"],
  refuse_logons: ["access", "reason", "count"],
  reject_orders: ["access", "code", "count"],
  line_down: FEED,
  loss: PACKETS,
  duplication: PACKETS,
  reordering: PACKETS,
};
const CHOICES = {
  direction: ["to_client", "from_client", "both"],
  reason: ["unavailable", "disabled", "already_logged_on"],
  line: ["", "A", "B"],
};

const field = (key) =>
  key in CHOICES ? choice(words(key), key, CHOICES[key]) : input(words(key), key, { size: 6 });

const settings = ({ id, kind, strikes, ...keys }) =>
  Object.entries(keys)
    .filter(([, value]) => value !== null)
    .map(([key, value]) => `${words(key)} ${value}`)
    .join(" · ");

function mount(body) {
  const [outcome, keys] = [new Outcome(), el("div.line.wrap")];
  const inject = () => outcome.of(() => call("POST", "/v1/faults", valuesOf(bar)), "Injected");
  const clear = (label, tail) =>
    outcome.button(label, () => call("DELETE", `/v1/faults${tail}`), { done: "Cleared" });
  const bar = form("form.toolbar", inject, choice("Fault", "kind", Object.keys(KINDS)), keys);
  bar.append(el("button.danger", {}, "Inject"), clear("Clear all", ""));
  const { kind } = bar.elements;
  kind.onchange = () => keys.replaceChildren(...KINDS[kind.value].map(field));
  kind.onchange();
  const table = new Table(
    [
      { title: "Fault", width: "130px", cell: (fault) => el("b", {}, words(fault.kind)) },
      { title: "Settings", width: "1fr", cell: settings },
      { title: "Strikes", width: "80px", right: true, cell: (fault) => lots(fault.strikes) },
      { title: "", width: "70px", right: true, cell: (fault) => clear("Clear", `/${fault.id}`) },
    ],
    { empty: "No fault is in force" },
  );
  body.append(bar, table.element, outcome.element);
  return async () => table.set(await get("/v1/faults"));
}

export default { title: "Faults", area: "bottom", order: 4, mount };
