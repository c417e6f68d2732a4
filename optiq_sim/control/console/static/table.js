// A table of any length, of which only the rows in sight exist.

import { el, show } from "./dom.js";

const ROW_PX = 22; // as in widgets.css
const SPARE_ROWS = 6;
const WINDOW_ROWS_MAX = 200;

export class Table {
  #rows = [];
  #offset = 0;
  #total = 0;

  /**
   * A column is `{title, width, cell(row), right?}`, where the width is a CSS grid track.
   * The options are `empty` (a text), `classes(row)`, `onpick(row, event)` and `onscroll()`.
   */
  constructor(columns, options = {}) {
    Object.assign(this, { columns, options });
    const titles = columns.map((column) => this.#cell(column, column.title, "columnheader"));
    this.sheet = el("div.sheet");
    this.extent = el("div.extent", {}, this.sheet);
    this.scroller = el("div.scroller", { onscroll: () => this.#moved() }, this.extent);
    this.element = el(
      "div.table",
      { role: "table" },
      el("div.row.titles", { role: "row" }, titles),
      this.scroller,
    );
    this.element.style.setProperty("--columns", columns.map((column) => column.width).join(" "));
    new ResizeObserver(() => this.#moved()).observe(this.scroller);
  }

  /** The rows in sight, as the query of a list that comes one window at a time. */
  get window() {
    const offset = Math.max(0, Math.floor(this.scroller.scrollTop / ROW_PX) - SPARE_ROWS);
    const limit = Math.ceil(this.scroller.clientHeight / ROW_PX) + 2 * SPARE_ROWS;
    return { offset, limit: Math.min(limit, WINDOW_ROWS_MAX) };
  }

  /** `rows` are those from `offset` on, of `total`. */
  set(rows, offset = 0, total = rows.length) {
    [this.#rows, this.#offset, this.#total] = [rows, offset, total];
    this.extent.style.height = `${total * ROW_PX}px`;
    this.draw();
  }

  scrollBy(rows) {
    this.scroller.scrollTop += rows * ROW_PX;
  }

  centreOn(index) {
    this.scroller.scrollTop = (index + 0.5) * ROW_PX - this.scroller.clientHeight / 2;
    this.draw();
  }

  draw() {
    const { offset, limit } = this.window;
    const first = Math.max(offset, this.#offset);
    const rows = this.#rows.slice(first - this.#offset, first - this.#offset + limit);
    const { classes = () => "", empty = "" } = this.options;
    this.sheet.style.top = `${first * ROW_PX}px`;
    // Rows are kept and refilled, since a click is lost if its target goes between the press and the release.
    while (this.sheet.children.length > rows.length) this.sheet.lastChild.remove();
    while (this.sheet.children.length < rows.length) this.sheet.append(this.#blankRow());
    rows.forEach((row, index) => this.#fill(this.sheet.children[index], row, classes(row)));
    this.scroller.dataset.empty = this.#total ? "" : empty;
  }

  #moved() {
    this.draw();
    this.options.onscroll?.();
  }

  #blankRow() {
    const row = el(
      "div",
      { role: "row" },
      this.columns.map((column) => this.#cell(column, null, "cell")),
    );
    if (this.options.onpick) {
      row.tabIndex = 0;
      row.onkeydown = (event) => event.key === "Enter" && row.click();
    }
    return row;
  }

  #fill(element, row, classes) {
    element.className = `row ${classes}`;
    element.onclick = (event) => this.options.onpick?.(row, event);
    this.columns.forEach((column, index) => show(element.children[index], row, column.cell));
  }

  #cell(column, content, role) {
    return el(column.right ? "div.right" : "div", { role }, content);
  }
}
