// Shows values, and plain tables of them.
import { Decimal, stringifyJson } from "./client.js";
import { element, quiet, words } from "./dom.js";

/** More than this would make one row fill the screen. The editor has the whole value. */
const MAX_CELL_CHARACTERS = 400;

/** @param {unknown} value */
export function textOf(value) {
  return typeof value === "string" ? value : stringifyJson(value);
}

/** @param {number | undefined} count */
export function countText(count) {
  return count?.toLocaleString("en", { maximumFractionDigits: count < 10 ? 1 : 0 }) ?? "?";
}

/**
 * @param {number} count
 * @param {string} noun
 */
export function counted(count, noun) {
  return `${countText(count)} ${noun}${count === 1 ? "" : "s"}`;
}

/**
 * Indents JSON, and keeps every digit.
 * @param {unknown} value
 * @returns {string}
 */
export function prettyJson(value, indent = "") {
  const compact = stringifyJson(value);
  if (compact.length <= 70 || typeof value !== "object" || !value || value instanceof Decimal) {
    return compact;
  }
  const inner = `${indent}  `;
  const lines = Object.entries(value).map(
    ([name, item]) =>
      `${inner}${Array.isArray(value) ? "" : `${JSON.stringify(name)}: `}${prettyJson(item, inner)}`,
  );
  return `${compact[0]}\n${lines.join(",\n")}\n${indent}${compact.at(-1)}`;
}

/**
 * As in a model's file.
 * @param {Record<string, unknown>} fields
 * @returns {string}
 */
export function fieldsText(fields) {
  return Object.entries(fields)
    .map(([name, value]) => `${name}: ${flowText(value)}`)
    .join(", ");
}

/** @param {Record<string, unknown>} totals */
export function totalsOf(totals) {
  return Object.entries(totals).map(([name, value]) =>
    element("span", { className: "total" }, `${name} `, element("b", {}, nilOr(value))),
  );
}

/** @param {unknown} value */
export function nilOr(value) {
  return value === null ? "nil" : textOf(value);
}

/** @param {unknown} value */
export function isNumber(value) {
  return typeof value === "number" || typeof value === "bigint" || value instanceof Decimal;
}

/**
 * @param {unknown} value a node, a value, or undefined for an empty cell
 */
export function cell(value) {
  if (value instanceof Node || value === undefined) {
    return element("td", {}, value);
  }
  const text = nilOr(value);
  if (/^\d{4}-\d\d-\d\dT[\d:.]+Z$/.test(text)) {
    return element("td", {}, timeOf(text));
  }
  const shown = text.length > MAX_CELL_CHARACTERS ? `${text.slice(0, MAX_CELL_CHARACTERS)}…` : text;
  const node = element("td", {}, words(shown));
  node.classList.toggle("quiet", value === null);
  node.classList.toggle("number", isNumber(value));
  node.classList.toggle("prose", text.length > 30 && text.includes(" "));
  return node;
}

/**
 * @param {string[]} headings
 * @param {unknown[][]} rows
 * @param {string} whenEmpty
 */
export function table(headings, rows, whenEmpty) {
  if (rows.length === 0) {
    return quiet(whenEmpty);
  }
  const numeric = (/** @type {number} */ column) => rows.some((row) => isNumber(row[column]));
  /** @type {(value: unknown, column: number) => HTMLElement} A narrow screen has no head. */
  const labelled = (value, column) => {
    const node = cell(value);
    node.dataset.label = headings[column];
    return node;
  };
  const head = headings.map((name, column) => heading(name, numeric(column)));
  return element(
    "div",
    { className: "frame plain", tabIndex: 0 },
    element(
      "table",
      {},
      element("thead", {}, element("tr", {}, ...head)),
      element("tbody", {}, ...rows.map((row) => element("tr", {}, ...row.map(labelled)))),
    ),
  );
}

/**
 * @param {string} name
 * @param {boolean} numeric
 */
export function heading(name, numeric) {
  return element("th", { scope: "col", className: numeric ? "number" : "" }, name);
}

/**
 * YAML in its one-line form, with quotes only where they are needed.
 * @param {unknown} value
 * @returns {string}
 */
function flowText(value) {
  if (Array.isArray(value)) {
    return `[${value.map(flowText).join(", ")}]`;
  }
  if (value && typeof value === "object" && !isNumber(value)) {
    return `{${fieldsText({ ...value })}}`;
  }
  const isPlain =
    typeof value === "string" &&
    /^-?[a-z_][\w.@-]*$/i.test(value) &&
    !/^(true|false|null|yes|no|on|off)$/i.test(value);
  return isPlain ? value : stringifyJson(value);
}

/** @param {string} timestamp one in UTC, which is shown to the second */
function timeOf(timestamp) {
  return element("time", { title: timestamp }, timestamp.replace("T", " ").replace(/\.\d+/, ""));
}
