// The whole deployment: its problems, rates, partitions, sources and stores.
import { linkTo, readAddress } from "../address.js";
import { chart, ratesOf } from "../chart.js";
import { describeFailure, element, quiet, words } from "../dom.js";
import { Readings } from "../readings.js";
import { counted, countText, table } from "../values.js";

/** @import { Point } from "../chart.js" */
/** @import { Service } from "../service.js" */
/** @import { Partition, Status } from "../types.js" */

/** @typedef {{ stores: { store: string, seq: number }[], next?: string }} StorePage */

const STORES_A_PAGE = "20";

/**
 * @param {Service} service
 * @param {Readings<Status>} statuses
 * @param {AbortSignal} signal
 */
export function overviewPage(service, statuses, signal) {
  const deployment = element("div", { className: "stack" });
  statuses.subscribe(() => deployment.replaceChildren(...describeDeployment(statuses)), signal);

  const page = { batchSize: STORES_A_PAGE, after: readAddress().query.get("after") ?? "" };
  /** @type {Readings<StorePage>} */
  const stores = new Readings(() => service.call("GET", "stores", { query: page }), signal);
  const storeList = element("div", { className: "stack", id: "stores" });
  stores.subscribe(() => redraw(storeList, describeStores(stores)), signal);
  return [deployment, element("h2", {}, "Stores"), storeList];
}

/**
 * Keeps the focus on the same link.
 * @param {HTMLElement} node
 * @param {Node[]} children
 */
function redraw(node, children) {
  const link =
    node.contains(document.activeElement) && document.activeElement?.getAttribute("href");
  node.replaceChildren(...children);
  [...node.querySelectorAll("a")].find((other) => other.getAttribute("href") === link)?.focus();
}

/** @param {Readings<Status>} statuses */
function describeDeployment(statuses) {
  const status = statuses.latest;
  if (statuses.failure) {
    return [notice("bad", `The status cannot be read. ${describeFailure(statuses.failure)}`)];
  }
  if (!status) {
    return [quiet("Loading …")];
  }
  const sum = (/** @type {"offset" | "endOffset" | "lag"} */ name) =>
    statuses.series(({ partitions }) => sumOf(partitions.map((partition) => partition[name])));
  return [
    ...notices(status),
    element(
      "div",
      { className: "figures" },
      figure("Arriving", "records a second", ratesOf(sum("endOffset"))),
      figure("Applied or rejected", "records a second", ratesOf(sum("offset"))),
      figure("Lag", "to go", sum("lag")),
    ),
    element("h2", {}, "Partitions"),
    table(
      ["Partition", "Process", "Offset", "Lag", "Records a second"],
      status.partitions.map((partition) => partitionRow(partition, statuses)),
      "No partition is known.",
    ),
    ...describeSources(status),
  ];
}

/** @param {Status} status */
function notices({ problems, warnings, filling, partitions, maintenanceSeconds }) {
  const toGo = sumOf(partitions.map(({ unfilledStores }) => unfilledStores)) ?? 0;
  const notes = [
    ...warnings,
    filling.length > 0 && `Filling ${filling.join(", ")}: ${counted(toGo, "store")} to go.`,
    maintenanceSeconds > 0 &&
      `A migration, index build, verify or rebuild has run for ${maintenanceSeconds} s.`,
  ].filter((note) => note !== false);
  return [
    ...(problems.length === 0 ? [notice("good", "Ready, with no problems.")] : []),
    ...problems.map((problem) => notice("bad", problem)),
    ...notes.map((note) => notice("note", note)),
  ];
}

/**
 * @param {Partition} partition
 * @param {Readings<Status>} statuses
 */
function partitionRow({ partition, owner, offset, lag }, statuses) {
  const offsets = statuses.series(
    ({ partitions }) => partitions.find((each) => each.partition === partition)?.offset,
  );
  return [String(partition), owner ?? "none", offset, lag, rate(offsets)];
}

/** @param {Status} status */
function describeSources({ sources }) {
  const rows = sources.map(({ name, topic, state, lag, rejected, waiting, waitingBecause }) => [
    name,
    topic,
    state,
    lag,
    rejected,
    waiting,
    waitingBecause,
  ]);
  const headings = ["Source", "Topic", "State", "Lag", "Rejected", "Waiting", "Why one waits"];
  return rows.length === 0 ? [] : [element("h2", {}, "Sources"), table(headings, rows, "")];
}

/** @param {Readings<StorePage>} readings */
function describeStores(readings) {
  if (readings.failure || !readings.latest) {
    return [quiet(readings.failure ? describeFailure(readings.failure) : "Loading …")];
  }
  const { stores, next } = readings.latest;
  const rows = stores.map(({ store, seq }) => [
    element("a", { href: linkTo("views", { store }) }, store),
    seq,
    rate(readings.series((page) => page.stores.find((each) => each.store === store)?.seq)),
    element("a", { href: linkTo("rejections", { store }) }, "Rejections"),
  ]);
  return [
    table(["Store", "Seq", "Mutations a second", ""], rows, "No store has had a change yet."),
    ...(next ? [element("a", { href: linkTo("overview", { after: next }) }, "More stores")] : []),
  ];
}

/**
 * @param {"good" | "bad" | "note"} kind
 * @param {string} text
 */
function notice(kind, text) {
  return element("p", { className: `notice ${kind}` }, words(text));
}

/**
 * @param {string} title
 * @param {string} unit
 * @param {Point[]} points
 */
function figure(title, unit, points) {
  const peak = Math.max(0, ...points.map(({ value }) => value));
  return element(
    "figure",
    {},
    element(
      "figcaption",
      {},
      title,
      element("span", { className: "quiet" }, `peak ${countText(peak)}`),
    ),
    element("p", {}, element("b", {}, latestOf(points)), ` ${unit}`),
    chart(points),
  );
}

/** @param {Point[]} counts */
function rate(counts) {
  const points = ratesOf(counts);
  return element("span", { className: "rate" }, chart(points), latestOf(points));
}

/** @param {Point[]} points */
function latestOf(points) {
  return points.length === 0 ? "–" : countText(points.at(-1)?.value);
}

/**
 * Unknown if any part is, since a part that comes back would look like a burst.
 * @param {(number | undefined)[]} parts
 */
function sumOf(parts) {
  const known = parts.filter((part) => part !== undefined);
  return known.length > 0 && known.length === parts.length
    ? known.reduce((sum, part) => sum + part)
    : undefined;
}
