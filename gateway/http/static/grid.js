// A table that builds only the rows in view, so 10,000 cost no more than 30.
//
// A column: {label, width, cell(row), right, order(row), optional}. With `order`, its heading sorts
// by it. Where there is no room, `optional` columns are left out: the highest first, then the last.
// Spare room goes by each column's `share`, which is its width unless given. A `whole` column
// widens to what it shows, so that it is never cut.

import { h } from "./dom.js";

const ROW_PX = 28; // as --row in base.css
const SPARE_ROWS = 8;
const STEPS = { ArrowDown: 1, ArrowUp: -1, PageDown: 15, PageUp: -15, End: 1e9, Home: -1e9 };

let made = 0;

export class Grid {
  #id = `grid-${++made}`;
  #given = [];
  #rows = [];
  #sort = null;
  #pressed = false;
  #owed = false;
  #body = h("div.rows", { role: "rowgroup" });
  #head = h("div.row.head", { role: "row" });
  #headings; // by column
  #columns = []; // those that fit
  #options;
  #note;
  /** The key of the row that the cursor is on. */
  active = null;

  /** Options: {label, empty, key(row), onPick(row), onOpen(row)}. Enter or a click opens a row. */
  constructor(columns, options) {
    this.#headings = new Map(columns.map((column) => [{ ...column, given: column.width }, this.#heading(column)]));
    this.#options = { key: (row) => row, ...options };
    this.#note = h("p.empty", options.empty);
    this.element = h(
      options.onPick || options.onOpen ? "div.grid.picks" : "div.grid",
      {
        role: "grid",
        tabindex: 0,
        "aria-label": options.label,
        onscroll: () => this.#draw(),
        onkeydown: (event) => this.#press(event),
      },
      this.#head,
      this.#body,
      this.#note,
    );
    // A row that was redrawn under a pressed button would lose its click.
    this.#body.onpointerdown = ({ button }) => {
      if (button) return;
      const pressing = new AbortController();
      const release = () => {
        pressing.abort();
        this.#pressed = false;
        if (this.#owed) setTimeout(() => this.#draw());
      };
      this.#pressed = true;
      for (const end of ["pointerup", "pointercancel"]) {
        addEventListener(end, release, { signal: pressing.signal });
      }
    };
    new ResizeObserver(() => {
      for (const column of this.#headings.keys()) column.width = column.given;
      this.#draw();
    }).observe(this.element);
  }

  show(rows, empty = this.#options.empty) {
    this.#given = this.#rows = rows;
    if (this.#sort) {
      const { order, sign } = this.#sort;
      const keyed = rows.map((row) => [order(row), row]);
      keyed.sort(([a], [b]) => sign * ((a > b) - (a < b)));
      this.#rows = keyed.map(([, row]) => row);
    }
    this.#note.hidden = rows.length > 0;
    this.#note.textContent = empty;
    this.element.ariaRowCount = rows.length + 1;
    this.#body.style.height = `${rows.length * ROW_PX}px`;
    this.#draw();
  }

  #heading({ label, right, order }) {
    const cell = h(right ? "div.right" : "div", { role: "columnheader" });
    const onclick = () => {
      const next = { ascending: "descending", descending: null }[cell.ariaSort];
      for (const each of this.#headings.values()) each.ariaSort = null;
      cell.ariaSort = next === undefined ? "ascending" : next;
      this.#sort = cell.ariaSort && { order, sign: cell.ariaSort === "ascending" ? 1 : -1 };
      this.show(this.#given, this.#note.textContent);
    };
    cell.append(order ? h("button", { type: "button", onclick }, label) : label);
    return cell;
  }

  #fitColumns() {
    let columns = [...this.#headings.keys()];
    const least = () => columns.reduce((sum, { width }) => sum + width, 12);
    const optional = columns.filter((column) => column.optional).sort((a, b) => a.optional - b.optional);
    while (optional.length && least() > this.element.clientWidth) {
      const dropped = optional.pop();
      columns = columns.filter((column) => column !== dropped);
    }
    if (columns.length !== this.#columns.length) {
      this.#head.replaceChildren(...columns.map((column) => this.#headings.get(column)));
    }
    this.#columns = columns;
    this.element.style.setProperty("--columns", columns.map(({ width, share = width }) => `minmax(${width}px, ${share}fr)`).join(" "));
    this.element.style.setProperty("--least", `${least()}px`);
  }

  /** Gives whether any `whole` column was too narrow for what it now shows. */
  #widen() {
    const rows = [this.#head, ...this.#body.children];
    let widened = false;
    this.#columns.forEach((column, place) => {
      for (const { scrollWidth, clientWidth } of column.whole ? rows.map((row) => row.children[place]) : []) {
        if (scrollWidth <= clientWidth) continue;
        column.width = Math.max(column.width, scrollWidth + 1);
        widened = true;
      }
    });
    return widened;
  }

  #draw() {
    this.#owed = this.#pressed;
    if (this.#pressed) return;
    const { scrollTop, clientHeight } = this.element;
    const first = Math.max(0, Math.floor(scrollTop / ROW_PX) - SPARE_ROWS);
    const seen = this.#rows.slice(first, first + Math.ceil(clientHeight / ROW_PX) + 2 * SPARE_ROWS);
    const focused = this.#body.contains(document.activeElement);
    this.element.removeAttribute("aria-activedescendant");
    this.#body.style.paddingTop = `${first * ROW_PX}px`;
    let tries = this.#headings.size;
    do {
      this.#fitColumns();
      this.#body.replaceChildren(...seen.map((row, offset) => this.#row(row, first + offset)));
    } while (this.#widen() && tries--);
    if (focused) this.element.focus({ preventScroll: true });
  }

  #row(row, place) {
    const id = `${this.#id}-${place}`;
    const active = this.#options.key(row) === this.active;
    if (active) this.element.setAttribute("aria-activedescendant", id);
    const onclick = ({ target }) => {
      if (target.closest("button") || !getSelection().isCollapsed) return;
      this.#pick(row);
      this.#options.onOpen?.(row);
    };
    const cells = this.#columns.map(({ cell, right }) => {
      const content = cell(row);
      const title = typeof content === "string" && content.length > 8 && content;
      return h(right ? "div.right" : "div", { role: "gridcell", title }, content);
    });
    const aria = { "aria-rowindex": place + 2, "aria-selected": String(active) };
    return h("div.row", { id, role: "row", onclick, ...aria }, cells);
  }

  #pick(row) {
    this.active = this.#options.key(row);
    this.#options.onPick?.(row);
    this.#draw();
  }

  #press(event) {
    const { key, onPick, onOpen } = this.#options;
    if (event.target !== this.element || !this.#rows.length || !(onPick || onOpen)) return;
    const now = this.#rows.findIndex((row) => key(row) === this.active);
    if (event.key === "Enter" && now >= 0) onOpen?.(this.#rows[now]);
    else if (event.key in STEPS) {
      const place = Math.min(Math.max(now + STEPS[event.key], 0), this.#rows.length - 1);
      const { scrollTop, clientHeight } = this.element;
      const lowest = (place + 2) * ROW_PX - clientHeight;
      this.element.scrollTop = Math.min(Math.max(scrollTop, lowest), place * ROW_PX);
      this.#pick(this.#rows[place]);
    } else return;
    event.preventDefault();
  }
}
