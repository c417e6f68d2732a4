import { get } from "../api.js";
import { el, searchBox } from "../dom.js";
import { tick } from "../forms.js";
import { refreshAll } from "../polling.js";
import { Table } from "../table.js";

const FETCHED_MAX = 200;
const KEPT_MAX = 2000;
const WALL_TIME = new Intl.DateTimeFormat("en-GB", {
  hour: "2-digit",
  minute: "2-digit",
  second: "2-digit",
  fractionalSecondDigits: 3,
});
const KINDS = { in: "→ in", out: "← out", refusal: "refused", note: "" };
// A row has room for little, so it leaves these to the pane of details.
const ROUTINE =
  /^(BeginString|BodyLength|CheckSum|MsgType|oEG|book|eMM|firmID)|CompID|Source|(Sending|Transact)Time/i;

const isRemark = (entry) => entry.kind === "refusal" || entry.kind === "note";

function summary(entry) {
  if (isRemark(entry)) return el("span", { title: entry.fields[0][1] }, entry.fields[0][1]);
  const fields = entry.fields.filter(([name]) => !ROUTINE.test(name)).slice(0, 20);
  const pairs = fields.flatMap(([name, value]) => [
    el("span.muted", {}, ` ${name.replace(/ \(.*/, "")}=`),
    value,
  ]);
  return [el("b", {}, entry.name), ...pairs];
}

const COLUMNS = [
  {
    title: "Wall time",
    width: "96px",
    cell: (entry) => el("span.muted", {}, WALL_TIME.format(entry.time_ns / 1e6)),
  },
  { title: "Session", width: "150px", cell: ({ session }) => el("span", { title: session }, brief(session)) },
  { title: "", width: "62px", cell: (entry) => el("span.way", {}, KINDS[entry.kind]) },
  { title: "Message", width: "1fr", cell: summary },
];

const brief = (session) =>
  session.replace(/^access (\d+) on partition/, "$1 /").replace(/ by the control API/, "");

const detailsOf = (entry, close) => [
  el("div.line.spread", {}, el("h2", {}, entry.name), el("button", { onclick: close }, "Close")),
  el("p.muted", {}, entry.session),
  isRemark(entry)
    ? el("p", {}, entry.fields[0][1])
    : el(
        "dl",
        {},
        entry.fields.flatMap(([name, value]) => [el("dt", {}, name), el("dd", {}, value)]),
      ),
];

function mount(body) {
  let view = { entries: [], after: 0 };
  let picked = null;
  const startAgain = () => ((view = { entries: [], after: 0 }), refreshAll());
  const search = searchBox("Search messages", startAgain);
  const [refusals, paused] = [
    tick("Refusals only", { onchange: startAgain }),
    tick("Pause", { onchange: refreshAll }),
  ];
  const pane = el("aside.details", { hidden: true, "aria-label": "Details" });
  const table = new Table(COLUMNS, {
    empty: "Nothing yet. Members' messages are recorded while this page is open, and refusals always.",
    classes: (entry) => `${entry.kind} ${entry.id === picked ? "selected" : ""}`,
    onpick: pick,
  });
  body.append(el("div.toolbar", {}, search, refusals, paused), el("div.beside", {}, table.element, pane));

  function pick(entry) {
    picked = entry?.id;
    pane.hidden = !entry;
    if (entry) pane.replaceChildren(...detailsOf(entry, () => pick(null)));
    table.draw();
  }

  // Long enough for any other open page to ask again, so that it misses nothing.
  addEventListener("pagehide", () =>
    get("/v1/messages", { limit: 1, record_seconds: 10 }, { keepalive: true }),
  );

  return async () => {
    const asked = view;
    if (document.hidden || body.hidden || (paused.control.checked && asked.after)) {
      return void (await get("/v1/messages", { limit: 1 })); // only so that the recording goes on
    }
    const query = { search: search.value, refusals: refusals.control.checked, limit: FETCHED_MAX };
    const { last_id, messages } = await get("/v1/messages", { ...query, after: asked.after });
    if (asked !== view) return;
    if (last_id < view.after) return startAgain(); // another process now has this address
    // A full answer may not reach back to the rows already here, which would then hide a gap.
    const older = messages.length < FETCHED_MAX ? view.entries : [];
    view = { entries: [...messages, ...older].slice(0, KEPT_MAX), after: last_id };
    table.set(view.entries);
    if (table.scroller.scrollTop > 0) table.scrollBy(messages.length);
  };
}

export default { title: "Messages", area: "bottom", order: 1, everyMs: 500, always: true, mount };
