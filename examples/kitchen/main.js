import { fill, fromTemplate, one, Rows } from "../shared/dom.js";
import { notify, report, signIn, watch } from "../shared/session.js";
import { enableDragging } from "./drag.js";

/** @import { ListState, LivefetchError, Operation, Row } from "/client/index.js" */
/** @import { Place } from "./drag.js" */

/** @type {Record<string, { label: string, status: string, role: string }>} */
const NEXT_STEPS = {
  new: { label: "Start", status: "cooking", role: "cook" },
  cooking: { label: "Done", status: "ready", role: "cook" },
  ready: { label: "Serve", status: "served", role: "waiter" },
};

const { user, service } = await signIn();
const money = new Intl.NumberFormat("en", { style: "currency", currency: "EUR" });
const board = service.follow("board");

/** @type {Rows<Row>} */
const tickets = new Rows("#ticket", (node, { id, values }) => {
  const step = NEXT_STEPS[values.status];
  fill(node, {
    table: `Table ${values.table}`,
    age: ageOf(values.placedAt),
    total: money.format(values.total),
    step: step?.label,
  });
  node.classList.toggle("late", values.late);
  one("ul", node).replaceChildren(...values.lines.map(lineOf));
  one(".step", node).hidden = !hasRole(step?.role);
  one(".step", node).onclick = () => update(id, { status: step?.status }, board.state.seq);
});

/** @type {Rows<Row>} */
const toCook = new Rows("#line", (node, { values }) =>
  fill(node, { quantity: `${values["@sum.quantity"]}×`, dish: values["dish.name"] }),
);

/** @type {Rows<Row>} */
const menu = new Rows("#dish", (node, { values }) => fill(node, { name: values.name }));

watch(board, showBoard);
watch(service.follow("to-cook"), ({ objects }) => toCook.show([one("#to-cook ol"), objects]));
watch(service.follow("menu"), ({ objects }) => menu.show([one("#menu"), objects]));

// The second click of a double one would hit an emptied form, or the ticket that has slid up.
addEventListener(
  "click",
  (event) => {
    if (event.detail > 1 && event.target instanceof HTMLButtonElement) {
      event.preventDefault();
      event.stopPropagation();
    }
  },
  { capture: true },
);

// This only counts up the ages. It is the service that says when a ticket is late.
setInterval(() => showBoard(board.state), 1000);

if (hasRole("cook")) {
  one("#board").classList.add("draggable");
  enableDragging(one("#board"), (id) => {
    const { seq } = board.state;
    return (place) => update(id, { status: place.status, queuedAt: timeAt(place) }, seq);
  });
}

const order = /** @type {HTMLFormElement} */ (one("#order"));
order.hidden = !hasRole("waiter");
order.onsubmit = (event) => {
  event.preventDefault();
  const lines = [...one("#menu").querySelectorAll("input")]
    .filter((input) => input.valueAsNumber > 0)
    .map((input) => ({ dish: input.closest("label")?.dataset.id, quantity: input.valueAsNumber }));
  if (lines.length === 0) {
    notify("Choose a dish first.");
    return;
  }
  const table = new FormData(order).get("table");
  const ticket = { $ref: "ticket.id" };
  /** @type {Operation[]} */
  const inserts = lines.map((line) => ({
    op: "insert",
    entity: "Line",
    values: { ...line, ticket },
  }));
  service
    .send([{ op: "insert", entity: "Ticket", values: { table }, as: "ticket" }, ...inserts])
    .catch(report);
  order.reset();
};

/**
 * A section exists only while it has tickets, so the page has its own three columns.
 * @param {ListState} state
 */
function showBoard({ sections }) {
  /** @type {[HTMLElement, readonly Row[]][]} */
  const columns = Object.keys(NEXT_STEPS).map((status) => {
    const column = one(`.column[data-status=${status}]`);
    const section = sections.find(({ name }) => name === status);
    const totals = section?.totals ?? {};
    fill(column, { count: totals["@count"] ?? 0, sum: money.format(totals["@sum.total"] ?? 0) });
    return [one("ol", column), section?.objects ?? []];
  });
  tickets.show(...columns);
}

/**
 * The page offers only what the user's roles allow, so `forbidden` too means that it has moved.
 * @param {string} id
 * @param {Record<string, unknown>} values
 * @param {number} seq that of the board which the user saw
 */
function update(id, values, seq) {
  service
    .send({ op: "update", entity: "Ticket", id, values, ifUnchangedSince: seq })
    .catch((/** @type {LivefetchError} */ error) =>
      notify(
        ["version-conflict", "forbidden"].includes(error.code)
          ? "Someone else has just moved that ticket."
          : error.message,
      ),
    );
}

/**
 * A `queuedAt` that sorts between the neighbours. In an empty column any will do.
 * @param {Place} place
 */
function timeAt({ after, before }) {
  const [earlier, later] = [after, before].map((neighbour) => {
    const ticket = board.state.objects.find(({ id }) => id === neighbour);
    return ticket && Date.parse(ticket.values.queuedAt);
  });
  if (earlier !== undefined) {
    return new Date(later === undefined ? earlier + 1000 : (earlier + later) / 2);
  }
  return later === undefined ? undefined : new Date(later - 1000);
}

/** @param {Row} line */
function lineOf({ values }) {
  const node = fromTemplate("#line");
  fill(node, { quantity: `${values.quantity}×`, dish: values["dish.name"] });
  return node;
}

/** @param {string} timestamp */
function ageOf(timestamp) {
  const seconds = Math.max(0, Math.floor((Date.now() - Date.parse(timestamp)) / 1000));
  return `${Math.floor(seconds / 60)}:${String(seconds % 60).padStart(2, "0")}`;
}

/**
 * It only hides what the service would refuse.
 * @param {string | undefined} role
 */
function hasRole(role) {
  return role !== undefined && (user.roles ?? []).includes(role);
}
