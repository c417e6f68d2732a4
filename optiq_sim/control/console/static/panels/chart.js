// Trade by trade rather than by time, as a manual clock stands still and then jumps.

import { el, lots, show } from "../dom.js";
import { follow, timeOfDay } from "../market.js";

const MARGIN = { top: 10, right: 66, bottom: 20, left: 10 };
const VOLUME_SHARE = 0.18;
const GRID_LINES = 5;

function svg(tag, attributes, text = "") {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.textContent = text;
  return element;
}

/** Whole ticks that span the prices. */
function gridOf(prices, tick) {
  const [low, high] = [Math.min(...prices) - tick, Math.max(...prices) + tick];
  const step = tick * Math.ceil((high - low) / tick / GRID_LINES);
  const first = Math.floor(low / step);
  return Array.from({ length: Math.ceil(high / step) - first + 1 }, (_, index) => (first + index) * step);
}

function plot(trades, details, width, height) {
  if (!trades.length || !details)
    return [svg("text", { x: "50%", y: "50%", class: "middle" }, "No trades today")];
  const [right, floor] = [width - MARGIN.right, height - MARGIN.bottom];
  const barsHeight = VOLUME_SHARE * (floor - MARGIN.top);
  const prices = trades.map((trade) => Number(trade.price));
  const grid = gridOf(prices, Number(details.tick));
  const pitch = (right - MARGIN.left) / trades.length;
  const x = (index) => MARGIN.left + index * pitch;
  const y = (price) =>
    MARGIN.top + ((floor - barsHeight - MARGIN.top) * (grid.at(-1) - price)) / (grid.at(-1) - grid[0]);
  const largest = Math.max(...trades.map((trade) => trade.quantity));
  const bars = trades.map(
    (trade, index) => `M${x(index + 0.5)},${floor}v${(-barsHeight * trade.quantity) / largest}`,
  );
  const line = `M${x(0)},${y(prices[0])}${prices.map((price, index) => `V${y(price)}H${x(index + 1)}`).join("")}`;
  const lastY = y(prices.at(-1));
  return [
    svg("path", { class: "grid", d: grid.map((price) => `M${x(0)},${y(price)}H${right}`).join("") }),
    ...grid.map((price) => svg("text", { x: right + 8, y: y(price) }, price.toFixed(details.price_decimals))),
    svg("path", { class: "under", d: `${line}V${floor}H${x(0)}Z` }),
    svg("path", { class: "bars", d: bars.join(""), "stroke-width": Math.min(8, 0.7 * pitch) }),
    svg("path", { class: "price", d: line }),
    svg("rect", { class: "flag", x: right + 2, y: lastY - 9, width: MARGIN.right - 4, height: 18, rx: 3 }),
    svg("text", { class: "flagged", x: right + 8, y: lastY }, trades.at(-1).price),
    svg("text", { x: x(0), y: floor + 11 }, timeOfDay(trades[0].time_ns).slice(0, 8)),
    svg("text", { class: "end", x: right, y: floor + 11 }, timeOfDay(trades.at(-1).time_ns).slice(0, 8)),
  ];
}

const figuresOf = (details) => ({
  Last: details?.last_price,
  Volume: details && lots(details.volume),
  Reference: details?.reference_price,
  "Fair value": details?.fair_value,
  Settlement: details?.settlement_price,
});

function mount(body) {
  const figures = el("dl.figures");
  const canvas = svg("svg", { class: "chart", role: "img", "aria-label": "Prices of the latest trades" });
  body.append(figures, canvas);
  let trades = [];
  let details = null;
  const draw = () =>
    canvas.replaceChildren(...plot(trades, details, canvas.clientWidth, canvas.clientHeight));

  follow("details", (latest) => {
    details = latest;
    show(figures, figuresOf(latest), (values) =>
      Object.entries(values).map(([name, value]) =>
        el("div", {}, el("dt", {}, name), el("dd", {}, value ?? "–")),
      ),
    );
  });
  follow("trades", (latest) => {
    trades = latest.filter((trade) => !trade.busted && trade.mechanism === "central_book");
    draw();
  });
  new ResizeObserver(draw).observe(body);
}

export default { title: "Chart", area: "chart", mount };
