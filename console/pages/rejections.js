// The store's recent rejections, each of which can be tried afresh.
import { go } from "../address.js";
import { button, element, quiet, words } from "../dom.js";
import { table } from "../values.js";

/** @import { Service } from "../service.js" */
/** @import { Context } from "../types.js" */

/**
 * @typedef {object} Rejection
 * @property {string} id
 * @property {string} time
 * @property {{ code: string, message?: string }} error
 * @property {string} [actor]
 * @property {{ source: string, topic: string, partition: number, offset: number }} [origin]
 * @property {string} [excerpt]
 * @property {boolean} [erased]
 * @property {string} [record] Only one that can be tried afresh has it.
 * @property {boolean} [applied]
 */

const ERASURE_WARNING =
  "It is from before an erasure, and may hold erased values. A retry sends them again, so they would be stored, or shown on this page. Retry it?";

/** @param {Context} context */
export async function rejectionsPage({ service }) {
  /** @type {{ rejections: Rejection[] }} */
  const { rejections } = await service.getInStore("rejections");
  // Each retry that failed has left another record of its mutation. The newest stands for all.
  const attemptsOf = (/** @type {Rejection} */ { id, actor, record }) =>
    rejections.filter(
      (other) => record && other.record && other.id === id && other.actor === actor,
    );
  const newest = rejections.filter((rejection) => !attemptsOf(rejection).includes(rejection, 1));
  const rows = newest.map((rejection) => [
    rejection.time,
    element("span", { className: "id", title: rejection.id }, rejection.id),
    rejection.error.code,
    causeOf(rejection, attemptsOf(rejection).length),
    retryControl(service, rejection),
  ]);
  return [
    element(
      "div",
      { className: "toolbar" },
      button("Refresh", () => go("rejections")),
      quiet("A retry runs the mutation now, after all that came since. It is never applied twice."),
    ),
    table(["Time", "Mutation", "Code", "Cause", ""], rows, "This store has no recent rejections."),
  ];
}

/**
 * @param {Rejection} rejection
 * @param {number} attempts
 */
function causeOf({ error, actor, origin, excerpt }, attempts) {
  return element(
    "div",
    { className: "cause" },
    element("p", {}, words(error.message ?? "(erased)")),
    attempts > 1 && quiet(`Rejected ${attempts} times`),
    actor !== undefined && quiet(`Sent by ${actor}`),
    origin &&
      quiet(
        `From the source ${origin.source}: ${origin.topic}, partition ${origin.partition}, offset ${origin.offset}`,
      ),
    excerpt !== undefined && element("pre", { className: "quiet", tabIndex: 0 }, excerpt),
  );
}

/**
 * @param {Service} service
 * @param {Rejection} rejection
 */
function retryControl(service, { record, applied, erased }) {
  if (applied) {
    return element("span", { className: "good" }, "Applied since");
  }
  if (record === undefined) {
    return undefined;
  }
  const outcome = element("p", { role: "status" });
  const retry = button("Retry", async () => {
    if (erased && !confirm(ERASURE_WARNING)) {
      return;
    }
    const query = { store: service.store };
    const { status, seq, error } = await service.call("POST", `rejections/${record}/retry`, {
      query,
    });
    retry.hidden = !error;
    outcome.className = error ? "bad" : "good";
    const success = status === "pending" ? "Sent, and still pending" : `Applied at seq ${seq}`;
    outcome.replaceChildren(words(error ? `Rejected again: ${error.message}` : success));
  });
  return element("div", { className: "retry" }, retry, outcome);
}
