import { element, quiet } from "./dom.js";
import { counted, prettyJson } from "./values.js";

/** @import { ChangeSet } from "./client.js" */

const MAX_ENTRIES = 50;

/** The latest change sets of a list, newest first. New ones wait while one is open. */
export class ChangeLog {
  #entries = element("div");
  /** @type {ChangeSet[]} Those that have come, but are not shown yet. */
  #waiting = [];

  node = element(
    "aside",
    { id: "change-sets", className: "frame", ariaLabel: "Change sets" },
    element("h2", {}, "Change sets"),
    quiet("The newest is first. This list pauses while you have one open."),
    this.#entries,
  );

  /** @param {ChangeSet[]} changeSets */
  add(changeSets) {
    this.#waiting = [...this.#waiting, ...changeSets].slice(-MAX_ENTRIES);
    if (!this.#entries.querySelector("[open]")) {
      this.#entries.prepend(
        ...this.#waiting
          .splice(0)
          .reverse()
          .map((each) => this.#entry(each)),
      );
      for (const old of [...this.#entries.children].slice(MAX_ENTRIES)) {
        old.remove();
      }
    }
  }

  /** @param {ChangeSet} changeSet */
  #entry(changeSet) {
    const types = changeSet.changes.map(({ type }) => type);
    const counts = [...new Set(types)].map((type) =>
      counted(types.filter((each) => each === type).length, type),
    );
    const json = element("pre");
    const summary = element(
      "summary",
      {},
      element("b", {}, `v${changeSet.version}`),
      ` seq ${changeSet.seq}: ${counts.join(", ") || "no rows"}`,
    );
    const entry = element("details", {}, summary, json);
    entry.ontoggle = () => {
      json.textContent = prettyJson(changeSet);
      this.add([]);
    };
    return entry;
  }
}
