// A searchable list that stays on the server, which sends only the rows in sight.

import { get } from "./api.js";
import { searchBox } from "./dom.js";
import { poll } from "./polling.js";
import { Table } from "./table.js";

/** `path()` is where the list is now, or null. `settle(rows)` sees each window before it is drawn. */
export function mountListing(body, { label, columns, path, settle, ...options }) {
  const table = new Table(columns, { ...options, empty: "Nothing matches", onscroll: () => refresh() });
  const search = searchBox(label, () => {
    table.centreOn(0);
    refresh();
  });
  let listed = null;

  async function load() {
    const asked = path();
    if (asked !== listed) {
      [listed, search.value] = [asked, ""];
      table.set([]);
    }
    if (asked === null) return;
    const { offset, limit } = table.window;
    const { rows, total } = await get(asked, { search: search.value, offset, limit });
    if (asked !== path()) return;
    settle(rows);
    table.set(rows, offset, total);
  }

  const refresh = poll(load, 1000, () => !document.hidden);
  body.append(search, table.element);
}
