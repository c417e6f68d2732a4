import { call, get } from "../api.js";
import { el } from "../dom.js";
import { Outcome, form } from "../forms.js";
import { market } from "../market.js";

const STEPS = { "+1 s": 1, "+10 s": 10, "+1 min": 60, "+1 h": 3600 };

function mount(body) {
  const outcome = new Outcome();
  const [time, day] = [el("time.clock"), el("span.muted")];
  const target = el("input", {
    placeholder: "17:30",
    size: 7,
    required: true,
    "aria-label": "Time to go to",
  });
  const advance = (how) => call("POST", "/v1/clock/advance", how);
  const goTo = () => outcome.of(() => advance({ to: `${time.dateTime.slice(0, 10)}T${target.value}` }));
  body.append(
    outcome.element,
    day,
    time,
    ...Object.entries(STEPS).map(([label, seconds]) =>
      outcome.button(label, () => advance({ seconds }), { done: "" }),
    ),
    form("form.line", goTo, target, el("button", {}, "Go to")),
    outcome.button("Next day", () => call("POST", "/v1/clock/next-day"), {
      confirm: "End the day? Every session is logged out.",
    }),
    outcome.button("Reset", () => call("POST", "/v1/reset"), {
      danger: true,
      confirm: "Reset the exchange? Every connection is closed and every book is emptied.",
    }),
  );
  return async () => {
    const clock = await get("/v1/clock");
    const local = clock.time.slice(0, 19);
    market.zoneOffsetMs = Date.parse(`${local}Z`) - Date.parse(local + clock.time.slice(-6));
    time.dateTime = local;
    time.textContent = local.slice(11);
    const hours = clock.schedule === "open" ? "always open" : "timetable";
    day.textContent = `${clock.mode} clock · ${clock.trading_day ? hours : "between days"} · ${local.slice(0, 10)}`;
  };
}

export default { title: "Clock", area: "top", everyMs: 500, mount };
