// The deployed model.
import { linkTo } from "../address.js";
import { element, words } from "../dom.js";
import { requestFields } from "../request-fields.js";
import { fieldsText, table } from "../values.js";

/** @import { Context, Declarations, Entity, Property } from "../types.js" */

/** @param {Context} context */
export function modelPage({ model }) {
  return [
    ...Object.entries(model.entities).flatMap(([name, entity]) => describeEntity(name, entity)),
    ...describeAll("Views", model.views, (view) => linkTo("views", { view })),
    ...describeAll("Requests", model.requests, (_name, request) =>
      linkTo("fetch", requestFields(request)),
    ),
    ...describeAll("Roles", model.roles),
    ...describeAll("Sources", model.sources),
  ];
}

/**
 * @param {string} name
 * @param {Entity} entity
 */
function describeEntity(name, { attributes, relationships, derived = {}, ...options }) {
  const rows = [
    ...Object.entries({ ...attributes, ...relationships }).map(([key, property]) =>
      propertyRow(key, property),
    ),
    ...Object.entries(derived).map(([key, value]) => [
      key,
      "derived",
      code(typeof value === "string" ? value : fieldsText(Object(value))),
    ]),
  ];
  return [
    element(
      "h2",
      {},
      element("a", { href: linkTo("fetch", { entity: name }) }, name),
      " ",
      code(fieldsText(options)),
    ),
    table(["Property", "Type", "Options"], rows, "It has no properties of its own."),
  ];
}

/**
 * @param {string} name
 * @param {Property} property
 */
function propertyRow(name, { type, to, many, ...options }) {
  return [name, type ?? `${many ? "many" : "one"} ${to}`, code(fieldsText(options))];
}

/**
 * @param {string} title
 * @param {Declarations | undefined} declarations
 * @param {(name: string, definition: Record<string, unknown>) => string} [linkOf]
 */
function describeAll(title, declarations = {}, linkOf) {
  const rows = Object.entries(declarations).map(([name, definition]) => [
    linkOf ? element("a", { href: linkOf(name, definition) }, name) : name,
    code(fieldsText(definition)),
  ]);
  return rows.length === 0
    ? []
    : [element("h2", {}, title), table(["Name", "Definition"], rows, "")];
}

/** @param {string} text */
function code(text) {
  return text ? element("code", {}, words(text)) : undefined;
}
