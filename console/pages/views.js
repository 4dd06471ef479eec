// Follows a window of one view's list.
import { amendAddress, go, linkTo } from "../address.js";
import { ChangeLog } from "../change-log.js";
import { stringifyJson } from "../client.js";
import {
  button,
  describeFailure,
  element,
  field,
  form,
  input,
  quiet,
  select,
  submitButton,
  words,
} from "../dom.js";
import { requestFields } from "../request-fields.js";
import { RowsTable } from "../rows-table.js";
import { counted, countText, fieldsText, totalsOf } from "../values.js";
import { suggestValues, variableField } from "../variables.js";

/** @import { ListState, LiveList, Window } from "../client.js" */
/** @import { Context, View } from "../types.js" */

const WINDOW_ROWS = 100;
const ROWS_AROUND = 7;

/** @param {Context} context */
export async function viewsPage(context) {
  return [...offersToRestore(context), ...(await chosenView(context))];
}

/** @param {Context} context */
function offersToRestore({ service, overridden }) {
  return Object.entries(overridden).map(([view, definition]) => {
    const restore = async () => {
      await service.call("PUT", `views/${view}`, { body: stringifyJson(definition) });
      go("views", { view });
    };
    const text = `The view ${view} is not as the model's file has it.`;
    return element(
      "p",
      { className: "notice note toolbar" },
      words(text),
      button("Restore it", restore),
    );
  });
}

/** @param {Context} context */
async function chosenView(context) {
  const { service, views, query, signal } = context;
  const plain = views.find(({ variables }) => Object.keys(variables).length === 0);
  const name = query.get("view") ?? (plain ?? views[0])?.name;
  const view = views.find((each) => each.name === name);
  const chooser = select("view", [...(view ? [] : [""]), ...views.map((each) => each.name)], name);
  chooser.onchange = () => go("views", { view: chooser.value });
  const create = element("a", { href: linkTo("fetch") }, "Define a view");
  if (!view) {
    const toolbar = element(
      "div",
      { className: "toolbar" },
      views.length > 0 && field("View", chooser),
      create,
    );
    return [toolbar, quiet(name ? `There is no view ${name}.` : "The model has no views.")];
  }

  const variables = await Promise.all(
    Object.keys(view.variables).map(async (variable) => {
      const suggestions = await suggestValues(service, view.definition, variable);
      const value = query.get(`var.${variable}`) ?? suggestions[0];
      return { variable, value, node: variableField(variable, value, suggestions) };
    }),
  );
  signal.throwIfAborted();
  const chosen = Object.fromEntries(
    variables.map(({ variable, value }) => [`var.${variable}`, value]),
  );
  amendAddress({ view: view.name, ...chosen });

  const change = linkTo("fetch", { ...requestFields(view.definition), ...chosen, name: view.name });
  const drop = async () => {
    if (confirm(`Drop the view ${view.name} in every store? Its followers will fail.`)) {
      await service.call("DELETE", `views/${view.name}`);
      go("views");
    }
  };
  const head = [
    form(
      (fields) => go("views", fields),
      field("View", chooser),
      ...variables.map(({ node }) => node),
      variables.length > 0 && submitButton("Follow"),
      element(
        "span",
        { className: "toolbar end" },
        element("a", { href: change }, "Change it"),
        create,
        button("Drop", drop),
      ),
    ),
    element("p", { className: "quiet code" }, words(fieldsText(view.definition))),
    ...view.warnings.map((warning) => element("p", { className: "notice note" }, words(warning))),
  ];
  if (variables.some(({ value }) => value === undefined)) {
    return [...head, quiet("Give each variable a value.")];
  }
  const values = Object.fromEntries(variables.map(({ variable, value }) => [variable, value]));
  return [...head, ...follow(context, view, values)];
}

/**
 * @param {Context} context
 * @param {View} view
 * @param {Record<string, unknown>} variables
 */
function follow({ service, query, edit }, view, variables) {
  const first = windowOf(query.get("around") ?? "", Number(query.get("row") ?? 1));
  const list = service.client.follow(view.name, { variables, window: first });
  const rows = new RowsTable(edit);
  const log = new ChangeLog();
  const status = element("p", { id: "view-status", className: "summary" });
  const controls = new WindowControls(list, first, rows.node);

  log.node.hidden = !query.has("changes");
  const toggle = input("changes", "", { type: "checkbox", checked: !log.node.hidden });
  toggle.onchange = () => {
    log.node.hidden = !toggle.checked;
    amendAddress({ changes: toggle.checked ? 1 : undefined });
  };
  controls.node.append(field("Change sets", toggle, "end"));

  list.subscribe((state, changeSets) => {
    status.replaceChildren(...describe(state));
    if (state.status === "live") {
      const sections = view.definition.sectionBy ? state.sections : [{ objects: state.objects }];
      const changes = changeSets?.flatMap((changeSet) => changeSet.changes);
      const changed = changes && new Map(changes.map(({ id, type }) => [id, type]));
      rows.show(sections, state.window.offset, {
        changed,
        marked: state.requested?.around?.toString(),
      });
      controls.show(state);
      log.add(changeSets ?? []);
    }
  });
  return [controls.node, status, element("div", { className: "split" }, rows.node, log.node)];
}

/** Moves a list's window: by pages, to a row's number, or to the rows around an id. */
class WindowControls {
  #list;
  #frame;
  #row = input("row", "", { type: "number", min: "1" });
  #around = input("around", "", { size: 12 });
  #previous = button("‹ Previous", () => this.#move("", this.#firstRow - WINDOW_ROWS));
  #next = button("Next ›", () => this.#move("", this.#firstRow + this.#list.state.objects.length));

  /**
   * @param {LiveList} list
   * @param {Window} first
   * @param {HTMLElement} frame that which scrolls the rows
   */
  constructor(list, first, frame) {
    this.#list = list;
    this.#frame = frame;
    this.#fill(first);
    this.#row.onchange = () => this.#move("", Number(this.#row.value));
    this.#around.onchange = () => this.#move(this.#around.value, 1);
    this.node = element(
      "div",
      { className: "toolbar" },
      this.#previous,
      this.#next,
      field("From row", this.#row),
      field("Around id", this.#around),
    );
  }

  get #firstRow() {
    return this.#list.state.window.offset + 1;
  }

  /** @param {ListState} state */
  show({ window, objects }) {
    this.#previous.disabled = window.offset === 0;
    this.#next.disabled = window.offset + objects.length >= window.total;
  }

  /**
   * @param {string} around
   * @param {number} row
   */
  #move(around, row) {
    const window = windowOf(around, row);
    this.#list.move(window);
    this.#frame.scrollTop = 0;
    this.#fill(window);
    amendAddress({ around, row: window.offset ? window.offset + 1 : undefined });
  }

  /** @param {Window} window */
  #fill(window) {
    this.#around.value = String(window.around ?? "");
    this.#row.value = window.offset === undefined ? "" : String(window.offset + 1);
  }
}

/**
 * @param {string} around
 * @param {number} row counts from 1
 * @returns {Window}
 */
function windowOf(around, row) {
  const offset = Number.isSafeInteger(row) ? Math.max(0, row - 1) : 0;
  return around
    ? { around, before: ROWS_AROUND, after: ROWS_AROUND }
    : { offset, limit: WINDOW_ROWS };
}

/** @param {ListState} state */
function describe({ status, error, window, objects, totals, requested, seq }) {
  const mark = element("span", { className: `state ${status}` }, status);
  if (status !== "live") {
    return [mark, ...(error ? [words(describeFailure(error))] : [])];
  }
  const range = `${countText(window.offset + 1)} to ${countText(window.offset + objects.length)} of `;
  const part = objects.length > 0 && objects.length < window.total ? range : "";
  const place = window.anchor === null ? "not in the list" : `row ${countText(window.anchor + 1)}`;
  const facts = [
    part + counted(window.total, "row"),
    ...(requested?.around === undefined ? [] : [`${requested.around} is ${place}`]),
    `seq ${seq}`,
  ];
  return [mark, ...facts.map(words), ...totalsOf(totals)];
}
