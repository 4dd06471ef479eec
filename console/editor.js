// The panel in which one object is read, changed, made or deleted.
import { amendAddress, linkTo } from "./address.js";
import { LivefetchError, parseJson } from "./client.js";
import {
  attempt,
  button,
  byId,
  describeFailure,
  element,
  field,
  form,
  input,
  quiet,
  select,
  submitButton,
  words,
} from "./dom.js";
import { needsValue, propertiesOf, storedPropertiesOf } from "./model.js";
import { prettyJson, textOf } from "./values.js";

/** @import { Operation, Row } from "./client.js" */
/** @import { Service } from "./service.js" */
/** @import { Model, Property } from "./types.js" */

export class Editor {
  #node = byId("editor");
  #outcome = element("p", { role: "status" });
  #service;
  #model;
  #signal;
  /** Counts what was opened, so that a slow answer does not replace a later one. */
  #turn = 0;

  /**
   * @param {Service} service
   * @param {Model} model
   * @param {AbortSignal} signal
   */
  constructor(service, model, signal) {
    this.#service = service;
    this.#model = model;
    this.#signal = signal;
    this.#node.onkeydown = ({ key }) => void (key === "Escape" && this.#close());
  }

  /**
   * @param {string} entity
   * @param {string} [id] none for a new object
   */
  async open(entity, id) {
    const turn = ++this.#turn;
    this.#outcome.replaceChildren();
    const request = { entity, where: "id == $id", variables: { id } };
    const reply =
      id === undefined
        ? undefined
        : await this.#service.client.fetch(request, { signal: this.#signal });
    if (turn !== this.#turn) {
      return;
    }
    const object = reply?.objects[0];
    const title = element(
      "h2",
      {},
      id === undefined ? `New ${entity}` : (object?.entity ?? entity),
    );
    this.#node.replaceChildren(
      element(
        "div",
        { className: "toolbar" },
        title,
        button("Close", () => this.#close()),
      ),
    );
    if (id === undefined) {
      this.#node.append(this.#insertForm(entity));
    } else if (reply && object) {
      this.#node.append(...this.#details(object, reply.seq));
    } else {
      this.#node.append(quiet(`There is no ${entity} ${id} now.`), historyLink(entity, id));
    }
    amendAddress({ edit: id === undefined ? undefined : `${entity}/${id}` });
    this.#node.querySelector("button")?.focus({ preventScroll: true });
  }

  #close() {
    this.#turn++;
    this.#node.replaceChildren();
    amendAddress({ edit: undefined });
  }

  /** @param {string} entity */
  #insertForm(entity) {
    const id = input("id", "", { placeholder: "generated" });
    const fields = new PropertyFields(this.#model, entity, {});
    const insert = () =>
      this.#send({ op: "insert", entity, id: id.value || undefined, values: fields.changes() });
    return form(
      insert,
      field("id", id),
      ...fields.nodes,
      element("div", { className: "toolbar" }, submitButton("Insert")),
      this.#outcome,
    );
  }

  /**
   * @param {Row} object
   * @param {number} seq that at which it was read
   */
  #details({ entity = "", id, version, values }, seq) {
    const fields = new PropertyFields(this.#model, entity, values);
    const target = { entity, id, ifUnchangedSince: seq };
    const remove = () =>
      confirm(`Delete ${entity} ${id}, and what that cascades to?`) &&
      this.#send({ op: "delete", ...target });
    const actions = [
      submitButton("Save"),
      button("Reload", () => this.open(entity, id)),
      button("Delete", remove),
    ];
    return [
      quiet(`${id} at version ${version}`),
      form(
        () => this.#send({ op: "update", ...target, values: fields.changes() }),
        ...fields.nodes,
        element("div", { className: "toolbar" }, ...actions),
        this.#outcome,
      ),
      element(
        "nav",
        { ariaLabel: "Related" },
        historyLink(entity, id),
        ...this.#relatedLinks(entity, id, values),
      ),
    ];
  }

  /**
   * @param {string} entity
   * @param {string} id
   * @param {Row["values"]} values
   */
  #relatedLinks(entity, id, values) {
    return propertiesOf(this.#model, entity).flatMap(([name, { to, many, inverse }]) => {
      if (to && many) {
        const back = propertiesOf(this.#model, to).find(([other]) => other === inverse)?.[1];
        const where = `${back?.many ? "ANY " : ""}#${inverse} == $owner`;
        return [
          element(
            "a",
            { href: linkTo("fetch", { entity: to, where, "var.owner": id }) },
            `Its ${name}`,
          ),
        ];
      }
      if (to && values[name] !== null) {
        const link = element(
          "a",
          { href: linkTo("history", { entity: to, id: values[name] }) },
          `Its ${name}`,
        );
        link.onclick = (event) => {
          event.preventDefault();
          attempt(() => this.open(to, values[name]));
        };
        return [link];
      }
      return [];
    });
  }

  /** @param {Operation & { entity: string }} operation */
  async #send(operation) {
    const turn = this.#turn;
    const result = await this.#service.client.send(operation).catch((failure) => {
      const conflict = failure instanceof LivefetchError && failure.code === "version-conflict";
      const text = conflict
        ? "It has changed since you opened it, so nothing was written. Reload it."
        : describeFailure(failure);
      this.#outcome.replaceChildren(element("span", { className: "bad" }, words(text)));
    });
    if (result && turn === this.#turn) {
      await this.open(operation.entity, result.results[0]?.id);
      this.#outcome.replaceChildren(
        element("span", { className: "good" }, `Applied at seq ${result.seq}.`),
      );
    }
  }
}

/** A control for each of an entity's stored properties. */
class PropertyFields {
  #controls;

  /**
   * @param {Model} model
   * @param {string} entity
   * @param {Row["values"]} values
   */
  constructor(model, entity, values) {
    this.#controls = storedPropertiesOf(model, entity).map(([name, property]) => {
      const control = controlFor(name, property, values[name]);
      return { name, property, control, first: control.value };
    });
    this.nodes = this.#controls.map(({ name, control }) => field(name, control));
  }

  /** Only what was edited. The service converts text, and an emptied field is nil where it can be. */
  changes() {
    const edited = this.#controls.filter(({ control, first }) => control.value !== first);
    return Object.fromEntries(
      edited.map(({ name, property, control: { value } }) => {
        if (value === "" && (property.optional || property.type !== "string")) {
          return [name, null];
        }
        return [name, property.type === "json" ? parseJson(value) : value];
      }),
    );
  }
}

/**
 * @param {string} name
 * @param {Property} property
 * @param {unknown} value undefined in a new object
 */
function controlFor(name, property, value) {
  const isNil = value === undefined || value === null;
  const written = property.type === "json" ? prettyJson(value) : textOf(value);
  const text = isNil ? "" : written;
  const choices = property.type === "boolean" ? [true, false] : property.oneOf;
  if (choices) {
    const all = [...(isNil || property.optional ? [""] : []), ...choices.map(textOf), text];
    return select(name, [...new Set(all)], text);
  }
  const kind = property.type ?? `id of a ${property.to}`;
  const placeholder = needsValue(property) ? kind : `${kind}, optional`;
  return property.type === "json" || text.length > 40 || /[\r\n]/.test(text)
    ? element("textarea", { name, value: text, placeholder, rows: 4, spellcheck: false })
    : input(name, text, { placeholder });
}

/**
 * @param {string} entity
 * @param {string} id
 */
function historyLink(entity, id) {
  return element("a", { href: linkTo("history", { entity, id }) }, "Its history");
}
