// Sends a mutation as it was typed.
import { element, field, form, submitButton } from "../dom.js";
import { needsValue, storedPropertiesOf } from "../model.js";
import { prettyJson } from "../values.js";

/** @import { Context, Model } from "../types.js" */

/** @type {Record<string, unknown>} */
const SAMPLES = {
  integer: 1,
  decimal: 1,
  double: 1,
  boolean: false,
  timestamp: "2026-01-01T00:00:00Z",
  date: "2026-01-01",
  uuid: "00000000-0000-0000-0000-000000000000",
  json: {},
};

/** @type {string | undefined} It outlives the page, so that one can look at a list and come back. */
let draft;

/** @param {Context} context */
export function mutatePage({ service, model }) {
  const value = draft ?? prettyJson(sampleMutation(model));
  const text = element("textarea", {
    name: "mutation",
    className: "code",
    rows: 10,
    wrap: "off",
    spellcheck: false,
    required: true,
    value,
  });
  text.oninput = () => {
    draft = text.value;
  };
  const result = element("pre", { id: "mutate-result", role: "status" });
  const send = async () => {
    result.replaceChildren();
    const reply = await service.call("POST", "mutations", {
      query: { store: service.store },
      body: text.value,
    });
    result.className = reply.error ? "bad" : "";
    result.textContent = prettyJson(reply);
  };
  return [
    form(
      send,
      element("div", { className: "grid" }, field("Mutation", text, "span-4")),
      submitButton("Send"),
    ),
    result,
  ];
}

/** @param {Model} model */
function sampleMutation(model) {
  const entity = Object.keys(model.entities).find((name) => !model.entities[name]?.abstract) ?? "";
  const values = storedPropertiesOf(model, entity)
    .filter(([, property]) => needsValue(property))
    .map(([name, { type = "", oneOf, min }]) => [
      name,
      oneOf?.[0] ?? min ?? SAMPLES[type] ?? "text",
    ]);
  return { ops: [{ op: "upsert", entity, id: "example", values: Object.fromEntries(values) }] };
}
