import { call, get } from "../api.js";
import { el } from "../dom.js";
import { Outcome, form, input, tick, valuesOf } from "../forms.js";
import { market } from "../market.js";

const PHASES = {
  Call: "call",
  Continuous: "continuous",
  Close: "closed",
  Suspend: "suspended",
  Halt: "halted",
};
const CONDITIONS = { Safeguards: "safeguards", Stressed: "stressed", Exceptional: "exceptional" };

const group = (title, ...children) =>
  el("fieldset", {}, el("legend", {}, title), el("div.line.wrap", {}, ...children));

function mount(body) {
  const outcome = new Outcome();
  const contract = (tail = "") => `/v1/contracts/${market.contract}${tail}`;
  const instrument = (tail = "") => `/v1/instruments/${market.instrument}${tail}`;
  const post = (label, path, content, options) =>
    outcome.button(label, () => call("POST", path(), content?.()), options);
  const cancelAll = (target) =>
    outcome.button(
      "Cancel all",
      async () =>
        `${(await call("POST", "/v1/orders/cancel", { symbol_index: target() })).cancelled} cancelled`,
      { danger: true, confirm: "Cancel every firm's orders here?" },
    );
  const setter = (label, name, path) => {
    const send = () => outcome.of(() => call("PATCH", path(), valuesOf(element)), `${label}: set`);
    const element = form(
      "form.line.setter",
      send,
      input(label, name, { required: true }),
      el("button", {}, "Set"),
    );
    return element;
  };
  const conditions = Object.entries(CONDITIONS).map(([label, name]) =>
    tick(label, {
      name,
      onchange: ({ target }) => outcome.of(() => call("PATCH", contract(), { [name]: target.checked })),
    }),
  );
  const [contractName, instrumentName, underlyingName, partitionName] = [el("b"), el("b"), el("b"), el("b")];
  const underlying = () => `/v1/underlyings/${encodeURIComponent(underlyingName.textContent)}`;

  const groups = [
    group(
      ["Contract ", contractName],
      Object.entries(PHASES).map(([label, phase]) =>
        post(
          label,
          () => contract("/phase"),
          () => ({ phase }),
          { danger: phase === "halted" },
        ),
      ),
      post("Reopen", () => contract("/reopen")),
      post("Settle", () => contract("/settle")),
      cancelAll(() => market.contract),
      el("div.line", {}, conditions),
    ),
    group(
      ["Instrument ", instrumentName],
      ["Suspend", "Reserve", "Reopen"].map((label) =>
        post(label, () => instrument(`/${label.toLowerCase()}`)),
      ),
      cancelAll(() => market.instrument),
      setter("Reference price", "reference_price", instrument),
    ),
    group(
      ["Underlying ", underlyingName],
      setter("Price", "price", underlying),
      setter("Volatility", "volatility", underlying),
    ),
    group(
      ["Partition ", partitionName],
      post("Fail over", () => `/v1/partitions/${partitionName.textContent}/failover`, undefined, {
        danger: true,
        confirm: "Fail over? The partition's sessions drop, and orders that do not persist go.",
      }),
    ),
  ];
  // Its buttons need to know their targets, so it waits for the first answer.
  const controls = el("div.groups", { hidden: true }, groups);
  body.append(controls, outcome.element);

  return async () => {
    if (market.contract === null) return;
    const state = await get(contract());
    contractName.textContent = state.product;
    instrumentName.textContent = market.details?.label ?? "";
    underlyingName.textContent = state.underlying;
    partitionName.textContent = state.partition;
    for (const { control } of conditions) control.checked = state[control.name];
    controls.hidden = false;
    const inputs = await get(underlying());
    for (const field of underlyingName.closest("fieldset").querySelectorAll("input"))
      field.placeholder = inputs[field.name];
  };
}

export default { title: "Operator", area: "side", order: 2, mount };
