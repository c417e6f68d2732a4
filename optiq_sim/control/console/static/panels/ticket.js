import { call } from "../api.js";
import { el, show, words } from "../dom.js";
import { Outcome, choice, form, input, options, valuesOf } from "../forms.js";
import { follow, market } from "../market.js";

function report(side, { order_id, fills, leaves, kill_reason }) {
  const traded = fills.map((fill) => `${fill.quantity} at ${fill.price}`).join(", ");
  const parts = [
    traded && `${side === "buy" ? "bought" : "sold"} ${traded}`,
    leaves && `${leaves} working`,
    kill_reason && `cancelled (${words(kill_reason)})`,
  ];
  return `Order ${order_id}: ${parts.filter(Boolean).join("; ")}`;
}

function mount(body) {
  const outcome = new Outcome();
  // Neither button submits the form, so that Enter in a field cannot pick a side.
  const sides = ["buy", "sell"].map((side) =>
    el(
      `button.${side}`,
      { type: "button", onclick: () => outcome.of(() => send(side)) },
      side === "buy" ? "Buy" : "Sell",
    ),
  );
  const ticket = form(
    "form.pairs.ticket",
    null,
    choice("Firm", "firm", []),
    choice("Account", "account_type", ["house", "client"]),
    choice("Type", "order_type", ["limit", "market", "stop_limit", "stop_market"]),
    choice("Validity", "time_in_force", ["day", "gtc", "ioc", "fok"]),
    input("Quantity", "quantity", { value: 1, inputMode: "numeric" }),
    input("Price", "price", { inputMode: "decimal" }),
    input("Free text", "free_text", { maxLength: 18 }),
    input("Stop price", "stop_price", { inputMode: "decimal", disabled: true }),
    sides,
  );
  const { firm, order_type, time_in_force, price, stop_price } = ticket.elements;
  body.append(ticket, outcome.element);

  async function send(side) {
    const order = { ...valuesOf(ticket), symbol_index: market.details.symbol_index, side };
    return report(side, await call("POST", "/v1/orders", order));
  }

  order_type.onchange = () => {
    price.disabled = order_type.value.endsWith("market");
    stop_price.disabled = !order_type.value.startsWith("stop");
    time_in_force.value = order_type.value === "market" ? "ioc" : "day";
  };
  follow("price", (picked) => (price.value = picked));
  follow("details", (details) => {
    sides.forEach((button) => (button.disabled = !details));
    if (!details) return (price.value = stop_price.value = "");
    const chosen = firm.value;
    show(firm, details.firms, options);
    if (details.firms.includes(chosen) && firm.value !== chosen) firm.value = chosen;
    price.placeholder = "click the ladder";
  });
  sides.forEach((button) => (button.disabled = true));
}

export default { title: "Ticket", area: "side", order: 1, mount };
