import { get } from "../api.js";
import { badge, el, lots, show, words } from "../dom.js";
import { announce, market, select } from "../market.js";
import { Table } from "../table.js";

function size(row, side) {
  const [explicit, implied] = [row[side], row[`implied_${side}`]];
  if (!explicit && !implied) return null;
  const title = `${row[`${side}_orders`] ?? 0} orders${implied ? `, and ${implied} implied lots` : ""}`;
  const cell = el(
    `div.size.${side}`,
    { title },
    implied && el("i.implied", {}, `${lots(implied)}i`),
    lots(explicit),
  );
  cell.style.setProperty("--share", `${(100 * ((explicit ?? 0) + (implied ?? 0))) / row.largest}%`);
  return cell;
}

const marks = (row) =>
  row.marks?.map((mark) =>
    el(`span.mark.${mark.split(" ").pop()}`, { title: mark }, mark.replace("reference", "ref")),
  );

const COLUMNS = [
  { title: "Bids", width: "1fr", right: true, cell: (row) => size(row, "bid") },
  { title: "Price", width: "76px", cell: (row) => row.price ?? "Market" },
  { title: "Offers", width: "1fr", cell: (row) => size(row, "offer") },
  { title: "", width: "72px", cell: marks },
];

function heading(details) {
  const reason = details.instrument_state !== "scheduled" && words(details.instrument_state);
  const entry = details.order_entry !== "enabled" && `order entry ${words(details.order_entry)}`;
  const collars = details.low_collar
    ? `Collars ${details.low_collar} – ${details.high_collar}`
    : "No collars";
  return [
    el("div.line.spread", {}, el("h2", {}, `${details.product} ${details.label}`), badge(details.phase)),
    el("div.line.spread.muted", {}, el("span", {}, collars), el("span", {}, `#${details.symbol_index}`)),
    (reason || entry) && el("div.warning", {}, [reason, entry].filter(Boolean).join(" · ")),
  ];
}

function mount(body) {
  const head = el("div.heading");
  const table = new Table(COLUMNS, {
    classes: (row) => `${row.outside ? "outside" : ""} ${row.marks?.includes("last") ? "traded" : ""}`,
    onpick: (row) => row.price && announce("price", row.price),
  });
  table.element.classList.add("ladder");
  body.append(head, table.element);
  let last = {};

  async function load(instrument) {
    const before = last.instrument === instrument ? last : {};
    const {
      instrument: details,
      centre,
      rows,
    } = await get(`/v1/console/ladders/${instrument}`, {
      centre: before.centre,
    });
    if (instrument !== market.instrument) return;
    const sizes = rows.flatMap((row) =>
      ["bid", "offer"].map((side) => (row[side] ?? 0) + (row[`implied_${side}`] ?? 0)),
    );
    const largest = Math.max(...sizes);
    const index = rows.findIndex((row) => row.centre);
    table.set(rows.map((row) => ({ ...row, largest })));
    if (centre === before.centre) table.scrollBy(index - before.index);
    else table.centreOn(index);
    last = { instrument, centre, index };
    market.details = details;
    show(head, details, heading);
    announce("details", details);
  }

  return async () => {
    const { contract, instrument } = market;
    if (instrument === null) return;
    try {
      await load(instrument);
    } catch (error) {
      if (error.status !== 404 || instrument !== market.instrument) throw error;
      select(last.instrument === instrument ? contract : null, null);
    }
  };
}

export default { title: "Ladder", area: "ladder", everyMs: 250, mount };
