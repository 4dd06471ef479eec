import { linkTo } from "./address.js";
import { element } from "./dom.js";
import { cell, countText, heading, isNumber, nilOr, totalsOf } from "./values.js";

/** @import { Row } from "./client.js" */
/** @import { Context } from "./types.js" */

/**
 * @typedef {object} Section
 * @property {unknown} [name] Without one, it has no heading.
 * @property {Record<string, unknown>} [totals]
 * @property {readonly Row[]} objects
 */

const MOVES = !matchMedia("(prefers-reduced-motion: reduce)").matches;

/** Numbered rows in sections, with their children. A row keeps its element while it is shown. */
export class RowsTable {
  #head = element("tr");
  #body = element("tbody");
  #edit;
  /** @type {string[]} */
  #columns = [];
  /** @type {Map<string, { node: HTMLTableRowElement, row: Row }>} */
  #drawn = new Map();

  /** @param {Context["edit"]} edit */
  constructor(edit) {
    this.#edit = edit;
    const table = element("table", {}, element("thead", {}, this.#head), this.#body);
    this.node = element(
      "div",
      { className: "frame rows", tabIndex: 0, ariaLabel: "Rows", role: "region" },
      table,
    );
  }

  /**
   * @param {readonly Section[]} sections
   * @param {number} offset the rows before the first
   * @param {{ changed?: Map<string, string>, marked?: string }} [notes] what happened to which id
   */
  show(sections, offset, { changed, marked } = {}) {
    const focused = document.activeElement;
    const earlier = this.#drawn;
    const tops = new Map([...earlier.values()].map(({ node }) => [node, node.offsetTop]));
    const rows = sections.flatMap(({ objects }) => objects);
    this.#setColumns(rows);
    this.#drawn = new Map();
    const nodes = sections.flatMap((section) => [
      ...(section.name === undefined ? [] : [this.#sectionHeading(section)]),
      ...section.objects.map((row) => {
        const node = this.#row(row, earlier.get(row.id));
        this.#drawn.set(row.id, { node, row });
        node.cells[0]?.replaceChildren(countText(offset + this.#drawn.size));
        node.classList.toggle("marked", row.id === marked);
        return node;
      }),
    ]);
    this.#arrange(
      rows.length > 0
        ? nodes
        : [
            element(
              "tr",
              {},
              element("td", { className: "quiet", colSpan: this.#columns.length + 2 }, "No rows."),
            ),
          ],
    );
    if (focused instanceof HTMLElement && focused !== document.activeElement) {
      focused.focus({ preventScroll: true });
    }
    if (changed) {
      this.#animate(changed, tops);
    }
  }

  /**
   * Columns only come, so that they stay put while rows of different entities pass through.
   * @param {Row[]} rows
   */
  #setColumns(rows) {
    const names = new Set([...this.#columns, ...rows.flatMap(({ values }) => Object.keys(values))]);
    if (names.size > this.#columns.length || !this.#head.hasChildNodes()) {
      this.#columns = [...names];
      const numeric = (/** @type {string} */ name) =>
        rows.some(({ values }) => isNumber(values[name]));
      this.#head.replaceChildren(
        heading("#", true),
        heading("id", false),
        ...this.#columns.map((name) => heading(name, numeric(name))),
      );
    }
  }

  /** @param {Section} section */
  #sectionHeading({ name, totals = {} }) {
    const title = element("bdi", {}, nilOr(name));
    const colSpan = this.#columns.length + 2;
    return element(
      "tr",
      { className: "section" },
      element("th", { colSpan }, title, ...totalsOf(totals)),
    );
  }

  /**
   * @param {Row} row
   * @param {{ node: HTMLTableRowElement, row: Row } | undefined} drawn
   */
  #row(row, drawn) {
    const node =
      drawn?.node ??
      element("tr", {}, element("td", { className: "number quiet" }), this.#idCell(row));
    if (drawn?.row !== row || node.cells.length !== this.#columns.length + 2) {
      for (const stale of [...node.cells].slice(2)) {
        stale.remove();
      }
      node.append(...this.#columns.map((name) => this.#valueCell(row.values[name])));
    }
    return node;
  }

  /**
   * A group is no object, so it has no link. A click with a key opens the history elsewhere.
   * @param {Row} row
   */
  #idCell({ entity, id }) {
    const properties = { className: "id", title: id };
    if (!entity) {
      return element("td", {}, element("span", properties, id));
    }
    const link = element("a", { ...properties, href: linkTo("history", { entity, id }) }, id);
    link.onclick = (event) => {
      if (!event.ctrlKey && !event.metaKey && !event.shiftKey) {
        event.preventDefault();
        this.#edit(entity, id);
      }
    };
    return element("td", {}, link);
  }

  /**
   * @param {unknown} value
   * @returns {HTMLTableCellElement}
   */
  #valueCell(value) {
    if (!isChildren(value)) {
      return cell(value);
    }
    const rows = value.map((child) =>
      element(
        "tr",
        {},
        this.#idCell(child),
        ...Object.entries(child.values).map(([title, item]) =>
          Object.assign(this.#valueCell(item), { title }),
        ),
      ),
    );
    return cell(element("table", { className: "children" }, element("tbody", {}, ...rows)));
  }

  /**
   * Moves as few elements as it can, since a moved one loses its selection and a click under way.
   * @param {HTMLElement[]} nodes
   */
  #arrange(nodes) {
    const kept = new Set(/** @type {Element[]} */ (nodes));
    for (const stale of [...this.#body.children].filter((node) => !kept.has(node))) {
      stale.remove();
    }
    nodes.forEach((node, index) => {
      if (this.#body.children[index] !== node) {
        this.#body.insertBefore(node, this.#body.children[index] ?? null);
      }
    });
  }

  /**
   * @param {Map<string, string>} changed
   * @param {Map<HTMLElement, number>} tops where each row was
   */
  #animate(changed, tops) {
    for (const [id, { node }] of this.#drawn) {
      const shift = (tops.get(node) ?? node.offsetTop) - node.offsetTop;
      if (MOVES && shift !== 0) {
        const transform = [`translateY(${shift}px)`, "none"];
        node.animate({ transform }, { duration: 350, easing: "ease-out" });
      }
      if (changed.has(id)) {
        const backgroundColor = `var(${changed.get(id) === "insert" ? "--insert" : "--change"})`;
        node.animate([{ backgroundColor }, { backgroundColor, offset: 0.3 }], 1400);
      }
    }
  }
}

/**
 * @param {unknown} value
 * @returns {value is Row[]}
 */
function isChildren(value) {
  const isRow = (/** @type {any} */ item) =>
    typeof item?.entity === "string" &&
    typeof item.id === "string" &&
    item.values instanceof Object;
  return Array.isArray(value) && value.length > 0 && value.every(isRow);
}
