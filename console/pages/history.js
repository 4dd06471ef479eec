// One object's changes, or the store's log.
import { go, linkTo } from "../address.js";
import { stringifyJson } from "../client.js";
import {
  button,
  describeFailure,
  element,
  field,
  form,
  input,
  select,
  submitButton,
  words,
} from "../dom.js";
import { fieldsText, table } from "../values.js";

/** @import { Row } from "../client.js" */
/** @import { Context } from "../types.js" */

/**
 * An object change, or with `relationship` a link change.
 * @typedef {object} LogEvent
 * @property {string} type
 * @property {number} seq
 * @property {string} time
 * @property {string} mutation
 * @property {Row} [object]
 * @property {Record<string, unknown>} [previous]
 * @property {boolean} [erased]
 * @property {string} [relationship]
 * @property {string} [from]
 * @property {string} [to]
 * @property {string} [actor]
 * @property {unknown} [meta]
 */

const PAGE_EVENTS = "100";
const RECENT_MUTATIONS = 20;

/** @param {Context} context */
export async function historyPage({ service, model, query, edit }) {
  const entity = query.get("entity") ?? "";
  const id = query.get("id") ?? "";
  const path = id
    ? `objects/${encodeURIComponent(entity)}/${encodeURIComponent(id)}/history`
    : "events";
  const after = query.get("after") ?? (id ? "0" : await recentSeq(service));
  const chooser = form(
    (fields) => go("history", fields),
    field("Entity", select("entity", Object.keys(model.entities), entity)),
    field("Id", input("id", id, { placeholder: "none for the whole log" })),
    field("After seq", input("after", query.get("after"), { size: 8, placeholder: after })),
    submitButton("Show"),
    id !== "" && button("Edit", () => edit(entity, id)),
  );
  try {
    /** @type {{ events: LogEvent[], next?: string }} */
    const { events, next } = await service.getInStore(path, { after, batchSize: PAGE_EVENTS });
    const headings = ["Seq", "Time", "Type", "Object", "Change", "Mutation", "Actor"];
    return [
      chooser,
      table(headings, events.map(rowOf), "No change is in the log."),
      ...(next
        ? [element("a", { href: linkTo("history", { entity, id, after: next }) }, "Later changes")]
        : []),
    ];
  } catch (failure) {
    return [chooser, element("p", { className: "bad" }, words(describeFailure(failure)))];
  }
}

/** @param {Context["service"]} service */
async function recentSeq(service) {
  const { stores } = await service.getInStore("stores");
  return String(Math.max(0, (stores[0]?.seq ?? 0) - RECENT_MUTATIONS));
}

/** @param {LogEvent} event */
function rowOf(event) {
  const { seq, time, type, object, mutation, actor, meta } = event;
  const subject =
    object &&
    element(
      "a",
      { className: "id long", href: linkTo("history", { entity: object.entity, id: object.id }) },
      `${object.entity} ${object.id}`,
    );
  return [
    seq,
    time,
    type,
    subject ?? event.relationship,
    changeOf(event) +
      (meta === undefined || meta === null ? "" : ` (meta: ${stringifyJson(meta)})`),
    element("span", { className: "id", title: mutation }, mutation),
    actor,
  ];
}

/** @param {LogEvent} event */
function changeOf({ erased, object, previous, from, to }) {
  if (erased) {
    return "(erased)";
  }
  if (!object) {
    return `${from} → ${to}`;
  }
  if (!previous) {
    return fieldsText(object.values);
  }
  return Object.entries(previous)
    .map(([name, old]) => `${name}: ${stringifyJson(old)} → ${stringifyJson(object.values[name])}`)
    .join(", ");
}
