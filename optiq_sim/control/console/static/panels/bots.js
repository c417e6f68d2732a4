import { call, get } from "../api.js";
import { el, lots, words } from "../dom.js";
import { Outcome, tick } from "../forms.js";
import { Table } from "../table.js";

const BOTS = ["underlyings", "makers", "takers", "provider", "cross_responder", "auto_responder"];

function mount(body) {
  const outcome = new Outcome();
  const change = (keys) => call("PATCH", "/v1/bots", keys);
  const ticks = BOTS.map((name) =>
    tick(words(name), { name, onchange: ({ target }) => outcome.of(() => change({ [name]: target.checked })) }),
  );
  const crash = outcome.button("Flash crash", () => call("POST", "/v1/bots/crash"), { danger: true, done: "Falling" });
  const bar = el(
    "form.toolbar",
    {},
    outcome.button("Start market", () => change({ market: true })),
    outcome.button("Stop market", () => change({ market: false })),
    ...ticks,
    crash,
  );
  const table = new Table(
    [
      { title: "Firm", width: "90px", cell: (response) => response.firm },
      { title: "Instrument", width: "130px", cell: (response) => `${response.product} ${response.symbol_index}` },
      { title: "Order", width: "120px", cell: (response) => response.order_id },
      { title: "Quantity", width: "80px", right: true, cell: (response) => lots(response.quantity) },
      { title: "Due", width: "60px", right: true, cell: (response) => lots(response.due) },
      { title: "Filled", width: "60px", right: true, cell: (response) => lots(response.filled) },
      { title: "Obstacle", width: "1fr", cell: (response) => response.obstacle },
    ],
    { empty: "The auto-responder has seen no order" },
  );
  body.append(bar, table.element, outcome.element);
  return async () => {
    const { running, crashing, responses } = await get("/v1/bots");
    for (const name of BOTS) bar.elements[name].checked = running.includes(name);
    crash.disabled = crashing || !running.includes("underlyings");
    table.set(responses);
  };
}

export default { title: "Bots", area: "bottom", order: 5, mount };
