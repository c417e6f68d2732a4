import { ApiError, call, get } from "../api.js";
import { el, show, words } from "../dom.js";
import { Outcome, choice, form, input, tick, valuesOf } from "../forms.js";
import { Table } from "../table.js";
import { token } from "../token.js";

const PATH = "/v1/conformance";
const GUIDED_TIMEOUT_SECONDS = 3600;
const ACTIVITIES = [
  "orders",
  "throttling",
  "quoting",
  "strategies",
  "wholesales",
  "crosses",
  "risk_management",
  "warrants",
  "warrant_provision",
  "drop_copy",
  "feed",
];
const COLOURS = { passed: "continuous", running: "call", failed: "halted", error: "halted" };

const list = (text) => text?.trim().split(/[\s,]+/);
const verdict = (name) => el(`span.badge.${COLOURS[name] ?? "away"}`, {}, words(name));

/** A book is typed as JSON. All else can stay text. */
const typed = (text = "") => (text.trim().startsWith("{") ? JSON.parse(text) : text);

async function download(format, name) {
  const headers = token() ? { Authorization: `Bearer ${token()}` } : {};
  const answer = await fetch(`${PATH}/report?format=${format}`, { headers });
  if (!answer.ok) throw new Error((await answer.json()).detail);
  const href = URL.createObjectURL(await answer.blob());
  el("a", { href, download: name }).click();
  URL.revokeObjectURL(href);
}

function profileBar(outcome) {
  const ticks = ACTIVITIES.map((value) => tick(words(value), { value, checked: value === "orders" }));
  function start() {
    const { protocol, segments, cases } = valuesOf(bar);
    const does = ticks.filter(({ control }) => control.checked).map(({ control }) => control.value);
    const profile = { protocol, does, segments: list(segments), cases: list(cases) };
    return call("POST", PATH, { ...profile, timeout_seconds: GUIDED_TIMEOUT_SECONDS });
  }
  const bar = form(
    "form.toolbar.wrap",
    null,
    choice("Protocol", "protocol", ["sbe", "fix"]),
    input("Segments", "segments", { size: 8, value: "IDD" }),
    input("Cases", "cases", { size: 12, placeholder: "orders.*" }),
    ticks,
    outcome.button("Start", start, { confirm: "Reset the exchange, and start a run?", done: "" }),
  );
  return bar;
}

function promptBar(outcome, { number, text, wants_answer, action }) {
  const reply = (body) => call("POST", `${PATH}/answer`, { number, ...body });
  const answer = () => outcome.of(() => reply({ answer: typed(valuesOf(bar).answer) }));
  const asks = action.startsWith("report_");
  const bar = form(
    "form.toolbar.wrap",
    answer,
    el("b.warning", {}, text),
    asks && input("Answer", "answer", { size: 24 }),
    wants_answer && el("button", {}, asks ? "Answer" : "Ready"),
    outcome.button("Give up", () => reply({ give_up: true }), { done: "" }),
    outcome.button("Stop run", () => call("DELETE", PATH), { danger: true, done: "Stopped" }),
  );
  return bar;
}

function progressBar(outcome, { counts, notice }) {
  return el(
    "div.toolbar.wrap",
    {},
    Object.entries(counts).flatMap(([name, count]) => [verdict(name), String(count)]),
    outcome.button("HTML report", () => download("html", "conformance.html"), { done: "" }),
    outcome.button("JUnit XML", () => download("junit", "conformance.xml"), { done: "" }),
    el("span.muted", {}, notice),
  );
}

async function latestRun() {
  try {
    return await get(PATH);
  } catch (error) {
    if (error instanceof ApiError && error.status === 404) return null;
    throw error;
  }
}

function mount(body) {
  const [outcome, prompt, progress] = [new Outcome(), el("div"), el("div")];
  const profile = profileBar(outcome);
  const cases = new Table(
    [
      { title: "Verdict", width: "84px", cell: (row) => verdict(row.verdict) },
      { title: "Case", width: "230px", cell: (row) => el("b", {}, row.id) },
      {
        title: "Title, or why it did not pass",
        width: "1fr",
        cell: (row) => el("span", { title: row.cause }, row.cause || row.title),
      },
    ],
    { empty: "No run yet. It is a rehearsal, and not Euronext's certificate." },
  );
  const findings = new Table(
    [
      { title: "Finding", width: "220px", cell: (row) => el("b", { title: row.advice }, words(row.kind)) },
      { title: "Count", width: "56px", right: true, cell: (row) => row.count },
      {
        title: "Latest",
        width: "1fr",
        cell: (row) => el("span", { title: row.example }, `${row.session}: ${row.example}`),
      },
    ],
    { empty: "No findings in members' traffic" },
  );
  body.append(profile, prompt, progress, el("div.beside", {}, cases.element, findings.element));
  body.append(outcome.element);
  let followed;
  return async () => {
    const [run, found] = await Promise.all([latestRun(), get("/v1/findings")]);
    profile.hidden = Boolean(run && !run.finished);
    show(prompt, run?.instruction ?? null, (instruction) => instruction && promptBar(outcome, instruction));
    show(progress, run?.counts ?? null, () => run && progressBar(outcome, run));
    cases.set(run?.cases ?? []);
    findings.set(found);
    const running = run?.cases.findIndex((row) => row.verdict === "running") ?? -1;
    if (running >= 0 && running !== followed) cases.centreOn(running);
    followed = running;
  };
}

export default { title: "Conformance", area: "bottom", order: 6, mount };
