import { badge, el } from "../dom.js";
import { mountListing } from "../listing.js";
import { market, select } from "../market.js";

/** A state other than continuous matters more than the last price, and takes its place. */
const lastOrState = (row) => (row.phase.startsWith("continuous") ? row.last : badge(row.phase));

const mount = (body) =>
  mountListing(body, {
    label: "Search instruments",
    path: () => market.contract && `/v1/console/contracts/${market.contract}`,
    columns: [
      { title: "Instrument", width: "1fr", cell: (row) => el("span", { title: row.label }, row.label) },
      { title: "Bid", width: "66px", right: true, cell: (row) => el("span.buy", {}, row.bid) },
      { title: "Offer", width: "66px", right: true, cell: (row) => el("span.sell", {}, row.offer) },
      { title: "Last", width: "70px", right: true, cell: lastOrState },
    ],
    classes: (row) => (row.symbol_index === market.instrument ? "selected" : ""),
    onpick: (row) => select(market.contract, row.symbol_index),
    settle: ([first]) => first && market.instrument === null && select(market.contract, first.symbol_index),
  });

export default { title: "Instruments", area: "instruments", mount };
