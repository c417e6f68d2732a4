import { call, get } from "../api.js";
import { el, lots, words } from "../dom.js";
import { Outcome } from "../forms.js";
import { announce, follow, market, timeOfDay } from "../market.js";
import { Table } from "../table.js";

const TRADES_MAX = 300;

const firmOf = (trade, side) =>
  el(`span.${side}`, {}, trade.parties.find((party) => party.side === side)?.firm);

const unusualType = ({ trade_type }) =>
  trade_type !== "conventional" && el("span.muted", { title: words(trade_type) }, words(trade_type));

function bustButton(outcome, { symbol_index, execution_id, quantity, price }) {
  const bust = () => call("POST", "/v1/trades/bust", { symbol_index, execution_id });
  return outcome.button("Bust", bust, { confirm: `Bust the trade of ${quantity} at ${price}?`, done: "" });
}

function mount(body) {
  const outcome = new Outcome();
  const table = new Table(
    [
      { title: "Time", width: "92px", cell: (trade) => el("span.muted", {}, timeOfDay(trade.time_ns)) },
      { title: "Price", width: "72px", right: true, cell: (trade) => el("b", {}, trade.price) },
      { title: "Lots", width: "48px", right: true, cell: (trade) => lots(trade.quantity) },
      { title: "Buyer", width: "72px", cell: (trade) => firmOf(trade, "buy") },
      { title: "Seller", width: "72px", cell: (trade) => firmOf(trade, "sell") },
      {
        title: "",
        width: "1fr",
        cell: (trade) => [unusualType(trade), !trade.busted && bustButton(outcome, trade)],
      },
    ],
    { empty: "No trades today", classes: (trade) => (trade.busted ? "busted" : "") },
  );
  body.append(table.element, outcome.element);
  let loaded = null;

  function present(trades, version) {
    loaded = version;
    table.set(trades.toReversed());
    announce("trades", trades);
  }

  follow("details", (details) => details || present([], null));
  return async () => {
    if (!market.details) return;
    // Finding a quiet instrument's trades means passing all the others, so they are fetched only on a change.
    const { symbol_index, volume, last_price } = market.details;
    const version = [symbol_index, volume, last_price].join();
    if (version === loaded) return;
    const trades = await get("/v1/trades", { symbol_index, limit: TRADES_MAX });
    if (symbol_index === market.instrument) present(trades, version);
  };
}

export default { title: "Trades", area: "tape", everyMs: 500, mount };
