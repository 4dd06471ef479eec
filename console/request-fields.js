// A fetch request or a view, and the text that a form and an address hold it as.
import { parseJson, stringifyJson } from "./client.js";

/** Their items are written with commas between them, or all as JSON. */
const LISTS = ["sort", "groupBy", "properties", "totals"];
const TEXTS = ["entity", "where", "sectionBy"];
const COUNTS = ["limit", "offset"];

/**
 * @param {Record<string, any>} definition
 * @returns {Record<string, string>}
 */
export function requestFields(definition) {
  return Object.fromEntries(
    Object.entries(definition).map(([name, value]) => {
      const items = [value].flat();
      const isPlain = items.every((item) => typeof item !== "object");
      return [name, isPlain ? items.join(", ") : stringifyJson(value)];
    }),
  );
}

/**
 * What is not a number or a list goes as it was typed, for the service to refuse by name.
 * @param {URLSearchParams} fields
 * @returns {Record<string, any>}
 */
export function definitionOf(fields) {
  /** @type {Record<string, unknown>} */
  const definition = {};
  for (const [name, typed] of fields) {
    const text = typed.trim();
    if (text && TEXTS.includes(name)) {
      definition[name] = typed;
    } else if (text && COUNTS.includes(name)) {
      definition[name] = /^\d+$/.test(text) ? Number(text) : text;
    } else if (text && LISTS.includes(name)) {
      definition[name] = text.startsWith("[")
        ? parseList(name, text)
        : text.split(/\s*,\s*/).filter(Boolean);
    } else if (name === "includeSubentities" && text === "false") {
      definition[name] = false;
    }
  }
  return definition;
}

/**
 * @param {string} name
 * @param {string} text
 */
function parseList(name, text) {
  try {
    return parseJson(text);
  } catch {
    throw new Error(`${name} must be names with commas between them, or a list in JSON`);
  }
}
