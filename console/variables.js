// A predicate's variables, which an address and a form hold as var.NAME.
import { parseJson } from "./client.js";
import { element, field, input } from "./dom.js";
import { textOf } from "./values.js";

/** @import { Service } from "./service.js" */

const PREFIX = "var.";

/** @param {string} where */
export function variablesIn(where) {
  const code = where.replace(/'(\\.|[^'\\])*'|"(\\.|[^"\\])*"/g, "");
  const members = [...code.matchAll(/SUBQUERY\s*\([^,]*,\s*\$(\w+)/gi)].map((match) => match[1]);
  const names = [...code.matchAll(/\$(\w+)/g)].map((match) => String(match[1]));
  return [...new Set(names)].filter((name) => !members.includes(name));
}

/**
 * Values are text, which the service converts. Only a list for `IN` is written as JSON.
 * @param {string} where
 * @param {URLSearchParams} query
 * @returns {Record<string, unknown>}
 */
export function variableValues(where, query) {
  return Object.fromEntries(
    variablesIn(where).map((name) => {
      const text = query.get(PREFIX + name) ?? "";
      const isList =
        new RegExp(`\\bIN(\\[\\w+])?\\s*\\$${name}\\b`, "i").test(where) && text.startsWith("[");
      return [name, isList ? parseJson(text) : text];
    }),
  );
}

/**
 * @param {string} name
 * @param {string | null | undefined} value
 * @param {string[]} [suggestions]
 */
export function variableField(name, value, suggestions = []) {
  const control = input(PREFIX + name, value, { size: 14, required: true });
  const options = suggestions.map((suggestion) => new Option(suggestion));
  const label = field(`$${name}`, control);
  label.append(element("datalist", { id: `values-of-${name}` }, ...options));
  control.setAttribute("list", `values-of-${name}`);
  return label;
}

/**
 * Some values that a view's variable has lists for. None where its test is not `keyPath == $name`.
 * @param {Service} service
 * @param {Record<string, any>} definition
 * @param {string} name
 */
export async function suggestValues(service, { entity, where }, name) {
  const path = where.match(new RegExp(`([\\w.]+)\\s*==?\\s*\\$${name}\\b`))?.[1];
  if (!path) {
    return [];
  }
  const reply = await service.client
    .fetch({ entity, result: "dictionaries", properties: [path], limit: 200 }, { timeout: 2000 })
    .catch(() => ({ dictionaries: [] }));
  const values = reply.dictionaries.map((row) => row[path]).filter((value) => value !== null);
  return [...new Set(values.map(textOf))].slice(0, 30);
}
