import { call, get } from "../api.js";
import { el, lots, words } from "../dom.js";
import { Outcome, form, input, valuesOf } from "../forms.js";
import { follow, market } from "../market.js";
import { refreshAll } from "../polling.js";
import { Table } from "../table.js";

const ORDERS_MAX = 300;

const pathOf = (order) => `/v1/orders/${order.symbol_index}/${order.order_id}`;

/** A session's order is cancelled by market operations, of which that session is told. */
const cancel = (order) =>
  order.on_behalf
    ? call("DELETE", pathOf(order))
    : call("POST", "/v1/orders/cancel", { symbol_index: order.symbol_index, order_id: order.order_id });

function amendment(order, outcome) {
  const amend = async () => (await call("PATCH", pathOf(order), valuesOf(element)), element.remove());
  const element = form(
    "form.line",
    () => outcome.of(amend, `Order ${order.order_id}: amended`),
    input("New quantity", "quantity", { value: order.quantity, size: 6 }),
    input("New price", "price", { value: order.price ?? "", size: 9 }),
    el("button", {}, "Send"),
  );
  return element;
}

function mount(body) {
  const [outcome, editor, count] = [new Outcome(), el("div"), el("span.muted")];
  const firm = el("select", { "aria-label": "Whose orders", onchange: refreshAll });
  const actions = (order) => [
    outcome.button("Cancel", () => cancel(order), { done: `Order ${order.order_id}: cancelled` }),
    order.on_behalf &&
      el("button", { onclick: () => editor.replaceChildren(amendment(order, outcome)) }, "Amend"),
  ];
  const table = new Table(
    [
      { title: "Order id", width: "150px", cell: (order) => String(order.order_id) },
      { title: "Firm", width: "80px", cell: (order) => order.firm },
      {
        title: "From",
        width: "110px",
        cell: (order) => (order.on_behalf ? "console" : `access ${order.access}`),
      },
      { title: "Side", width: "44px", cell: (order) => el(`b.${order.side}`, {}, order.side) },
      { title: "Price", width: "80px", right: true, cell: (order) => order.price },
      { title: "Open", width: "64px", right: true, cell: (order) => lots(order.leaves) },
      { title: "Total", width: "64px", right: true, cell: (order) => lots(order.quantity) },
      {
        title: "Type",
        width: "160px",
        cell: (order) => `${words(order.order_type)} ${order.stop_price ?? ""}`,
      },
      { title: "Validity", width: "70px", cell: (order) => words(order.time_in_force) },
      { title: "Free text", width: "1fr", cell: (order) => order.free_text },
      { title: "", width: "130px", cell: actions },
    ],
    { empty: "No live orders in this instrument" },
  );
  body.append(el("div.toolbar", {}, firm, count, editor, outcome.element), table.element);

  follow("details", (details) => {
    if (!details) return (firm.replaceChildren(), editor.replaceChildren(), table.set([]));
    if (!firm.length) firm.append(new Option("Every firm", ""), ...details.firms.map((id) => new Option(id)));
  });
  return async () => {
    const symbol_index = market.instrument;
    if (symbol_index === null) return;
    const orders = await get("/v1/orders", { symbol_index, firm: firm.value || null, limit: ORDERS_MAX });
    if (symbol_index !== market.instrument) return;
    count.textContent = orders.length === ORDERS_MAX ? `The first ${ORDERS_MAX}` : `${orders.length} live`;
    table.set(orders);
  };
}

export default { title: "Orders", area: "bottom", order: 2, mount };
