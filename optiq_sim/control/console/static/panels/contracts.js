import { badge, el } from "../dom.js";
import { mountListing } from "../listing.js";
import { market, select } from "../market.js";

const mount = (body) =>
  mountListing(body, {
    label: "Search contracts",
    path: () => "/v1/console/contracts",
    columns: [
      { title: "Code", width: "96px", cell: (row) => el("b", { title: row.product }, row.product) },
      { title: "Name", width: "1fr", cell: (row) => el("span.muted", { title: row.name }, row.name) },
      { title: "", width: "42px", cell: (row) => el("span.muted", {}, row.segment) },
      { title: "State", width: "92px", cell: (row) => badge(row.phase) },
    ],
    classes: (row) => (row.symbol_index === market.contract ? "selected" : ""),
    onpick: (row) => row.symbol_index !== market.contract && select(row.symbol_index, null),
    settle: ([first]) => first && market.contract === null && select(first.symbol_index, null),
  });

export default { title: "Contracts", area: "contracts", mount };
