// Runs a fetch request, and defines a view from it.
import { go } from "../address.js";
import { LivefetchError, stringifyJson } from "../client.js";
import {
  button,
  describeFailure,
  element,
  field,
  fieldsOf,
  form,
  input,
  select,
  submitButton,
  words,
} from "../dom.js";
import { storedPropertiesOf } from "../model.js";
import { definitionOf } from "../request-fields.js";
import { RowsTable } from "../rows-table.js";
import { counted, countText, fieldsText, totalsOf } from "../values.js";
import { variableField, variablesIn, variableValues } from "../variables.js";

/** @import { Row } from "../client.js" */
/** @import { Section } from "../rows-table.js" */
/** @import { Context, Model } from "../types.js" */

const PAGE_ROWS = 100;

/** @param {Context} context */
export function fetchPage(context) {
  const { model, query, edit } = context;
  const text = (/** @type {string} */ name, placeholder = "") =>
    input(name, query.get(name), { placeholder, className: "code" });
  const entity = select("entity", Object.keys(model.entities), query.get("entity"));
  const where = text("where", "price < $max AND name BEGINSWITH[c] 'a'");
  const viewName = input("name", query.get("name"), { size: 14, required: true });
  const variables = element("span", { className: "toolbar" });
  const subentities = select(
    "includeSubentities",
    ["true", "false"],
    query.get("includeSubentities"),
  );

  const request = form(
    (fields) => go("fetch", { ...fields, name: viewName.value }),
    element(
      "div",
      { className: "grid" },
      field("Entity", entity),
      field("Where", where, "span-3"),
      field("Sort", text("sort", "-price, name")),
      field("Section by", text("sectionBy")),
      field("Group by", text("groupBy")),
      field("Totals", text("totals", "@count, @sum.price")),
      field("Properties", text("properties", "name, category.title"), "span-2"),
      element(
        "div",
        { className: "pair" },
        field("Limit", text("limit")),
        field("Offset", text("offset")),
      ),
      element(
        "div",
        { className: "pair" },
        field("As of", text("asOf", "seq or time")),
        Object.values(model.entities).some(({ parent }) => parent) &&
          field("Subentities", subentities),
      ),
    ),
    submitButton("Fetch"),
    variables,
    button("New object", () => edit(entity.value)),
  );
  where.oninput = () => {
    const known = { ...Object.fromEntries(query), ...fieldsOf(request) };
    variables.replaceChildren(
      ...variablesIn(where.value).map((name) => variableField(name, known[`var.${name}`])),
    );
  };
  where.dispatchEvent(new Event("input"));

  if (!query.has("entity")) {
    return [request];
  }
  return [request, ...results(context, where), definitionForm(context, request, viewName)];
}

/**
 * @param {Context} context
 * @param {HTMLInputElement} where
 */
function results({ service, model, query, signal, edit }, where) {
  const status = element("p", { id: "fetch-status", className: "summary" }, "Fetching …");
  const fault = element("pre", { id: "fetch-fault", className: "bad", role: "alert" });
  const rows = new RowsTable(edit);
  rows.node.hidden = true;
  /** @type {Record<string, unknown>} Only the first page has them. */
  let totals = {};

  /** @type {(after: string | undefined, offset: number) => Promise<void>} */
  const load = async (after, offset) => {
    const definition = definitionOf(query);
    const request = {
      ...asFetch(definition, model),
      variables: variableValues(definition.where ?? "", query),
      asOf: query.get("asOf")?.trim() || undefined,
      batchSize: PAGE_ROWS,
      after,
    };
    /** @type {any} */
    const page = await service.client.fetch(request, { signal });
    /** @type {Row[]} */
    const objects =
      page.objects ??
      page.dictionaries.map((/** @type {Row["values"]} */ values) =>
        groupRow(values, definition.groupBy),
      );
    totals = page.totals ?? totals;
    const end = offset + objects.length;
    const range =
      offset === 0 && !page.next
        ? counted(end, "row")
        : `rows ${countText(offset + 1)} to ${countText(end)}`;
    status.replaceChildren(
      words(range),
      words(`seq ${page.seq}`),
      ...totalsOf(totals),
      ...(page.next ? [button("Next page", () => load(page.next, end))] : []),
    );
    rows.show(inSections(objects, definition.sectionBy), offset);
    rows.node.hidden = false;
    rows.node.scrollTop = 0;
  };
  load(undefined, 0).catch((failure) => {
    status.replaceChildren();
    fault.replaceChildren(...pointAt(failure, where), words(describeFailure(failure)));
  });
  return [status, fault, rows.node];
}

/**
 * A fetch sorts by `sectionBy`, but gives that value only if it is asked for.
 * @param {Record<string, any>} definition
 * @param {Model} model
 */
function asFetch(definition, model) {
  const { entity, sectionBy, groupBy, properties } = definition;
  if (groupBy) {
    return { ...definition, result: /** @type {const} */ ("dictionaries") };
  }
  const shown = properties ?? storedPropertiesOf(model, entity).map(([name]) => name);
  return sectionBy
    ? { ...definition, properties: [...new Set([...shown, sectionBy])] }
    : definition;
}

/**
 * @param {Row["values"]} values
 * @param {string[]} keys
 * @returns {Row}
 */
function groupRow(values, keys) {
  return { id: stringifyJson(keys.map((key) => values[key])), values };
}

/**
 * @param {Row[]} objects
 * @param {string | undefined} sectionBy
 * @returns {Section[]}
 */
function inSections(objects, sectionBy) {
  /** @type {{ name: unknown, objects: Row[] }[]} */
  const sections = [];
  for (const object of objects) {
    const name = sectionBy && object.values[sectionBy];
    const last = sections.at(-1);
    if (last && stringifyJson(last.name) === stringifyJson(name)) {
      last.objects.push(object);
    } else {
      sections.push({ name, objects: [object] });
    }
  }
  return sections;
}

/**
 * Marks and selects the word at fault. A column counts code points from 1.
 * @param {unknown} failure
 * @param {HTMLInputElement} where
 */
function pointAt(failure, where) {
  if (!(failure instanceof LivefetchError && failure.path === "where" && failure.column)) {
    return [];
  }
  const before = [...where.value].slice(0, failure.column - 1).join("");
  const [, word = "", after = ""] = where.value.slice(before.length).match(/^(\S*)(.*)$/s) ?? [];
  where.focus();
  where.setSelectionRange(before.length, before.length + word.length);
  return [before, element("mark", {}, word || " "), after, "\n"];
}

/**
 * @param {Context} context
 * @param {HTMLFormElement} request
 * @param {HTMLInputElement} name
 */
function definitionForm({ service, views }, request, name) {
  const definition = () => definitionOf(new URLSearchParams(fieldsOf(request)));
  const define = async () => {
    const view = name.value.trim();
    const exists = views.some((each) => each.name === view);
    if (
      !exists ||
      confirm(`Replace the view ${view} in every store? Its followers will start over.`)
    ) {
      await service.call("PUT", `views/${encodeURIComponent(view)}`, {
        body: stringifyJson(definition()),
      });
      const variables = Object.entries(fieldsOf(request)).filter(([key]) => key.startsWith("var."));
      go("views", { view, ...Object.fromEntries(variables) });
    }
  };
  const yaml = element("code", {
    id: "view-yaml",
    className: "quiet",
    title: "For the model's file",
  });
  const describe = () => {
    try {
      yaml.replaceChildren(words(`${name.value || "NAME"}: {${fieldsText(definition())}}`));
    } catch {
      yaml.replaceChildren();
    }
  };
  name.oninput = request.oninput = describe;
  describe();
  const refusal = element("p", { className: "bad", role: "alert" });
  return form(
    () => define().catch((failure) => refusal.replaceChildren(words(describeFailure(failure)))),
    field("Keep it live as", name),
    element("button", { type: "submit" }, "Define view"),
    refusal,
    yaml,
  );
}
