import { call, get } from "../api.js";
import { badge, el, lots } from "../dom.js";
import { Outcome } from "../forms.js";
import { Table } from "../table.js";

const stateOf = (session) => (session.connected ? "logged_on" : session.enabled ? "away" : "disabled");

function actions(outcome, { access, partition, firm, connected, enabled }) {
  const killSwitch = (action) => () =>
    call("POST", `/v1/firms/${encodeURIComponent(firm)}/kill-switch`, { action });
  const logOut = outcome.button("Log out", () =>
    call("POST", `/v1/accesses/${access}/logout`, { partition }),
  );
  logOut.disabled = !connected;
  return [
    logOut,
    outcome.button(enabled ? "Disable" : "Enable", () =>
      call("PATCH", `/v1/accesses/${access}`, { enabled: !enabled }),
    ),
    outcome.button("Kill firm", killSwitch("kill"), {
      confirm: `Suspend firm ${firm} and cancel its orders?`,
    }),
    outcome.button("Clear kill", killSwitch("clear")),
  ];
}

function mount(body) {
  const outcome = new Outcome();
  const table = new Table([
    { title: "Access", width: "80px", cell: (session) => el("b", {}, session.access) },
    { title: "Firm", width: "90px", cell: (session) => session.firm },
    { title: "Partition", width: "90px", cell: (session) => `${session.segment} ${session.partition}` },
    { title: "State", width: "96px", cell: (session) => badge(stateOf(session)) },
    {
      title: "Protocol",
      width: "76px",
      cell: (session) => session.connected && session.protocol.toUpperCase(),
    },
    { title: "Last in", width: "90px", right: true, cell: (session) => lots(session.last_received) },
    { title: "Last out", width: "90px", right: true, cell: (session) => lots(session.last_sent) },
    { title: "", width: "1fr", right: true, cell: (session) => actions(outcome, session) },
  ]);
  body.append(table.element, outcome.element);
  return async () =>
    table.set((await get("/v1/sessions")).sort((one, other) => other.connected - one.connected));
}

export default { title: "Sessions", area: "bottom", order: 3, mount };
