/** @import { Change, ChangeSet, Row, Rows, Section } from "./types/index.js" */
/** @import { SectionChange, Snapshot } from "./types/index.js" */

/** Up to this many changes, splicing beats building a section anew. */
const FEW = 32;

/**
 * @typedef {object} WorkingSection
 * @property {unknown} name
 * @property {string | null} indexTitle
 * @property {Record<string, unknown>} totals
 * @property {Row[]} objects
 * @property {Section} [shown] Its last published form, while it has not changed.
 */

/** @typedef {ChangeSet & { part: number, parts: number }} Part */

/** A list as the messages so far have left it. Between two marks nobody else sees it. */
export class WorkingCopy {
  /** @type {WorkingSection[]} */
  #sections;
  /** @type {Snapshot | ChangeSet} */
  #latest;
  /** @type {Part[]} */
  #parts = [];

  /** @param {Snapshot} snapshot */
  constructor(snapshot) {
    this.#sections = snapshot.sections.map((section) => sectionOf(section, section.objects));
    this.#latest = snapshot;
  }

  /**
   * Returns the change set once its last part has come. Throws if it does not fit the list.
   * @param {Part} part
   * @returns {ChangeSet | null}
   */
  accept(part) {
    this.#parts.push(part);
    if (part.part < part.parts) {
      return null;
    }
    const parts = this.#parts.splice(0);
    const changeSet = {
      ...part,
      sections: parts.flatMap((each) => each.sections),
      changes: parts.flatMap((each) => each.changes),
    };
    this.#apply(changeSet);
    this.#latest = changeSet;
    return changeSet;
  }

  /** @returns {Rows} */
  publish() {
    const sections = this.#sections.map((section) => {
      const { name, indexTitle, totals, objects } = section;
      section.shown ??= { name, indexTitle, totals, objects: objects.slice() };
      return section.shown;
    });
    const only = sections.length === 1 ? sections[0] : undefined;
    const { totals, window, count } = this.#latest;
    return {
      sections,
      objects: only?.objects ?? sections.flatMap((section) => section.objects),
      totals: totals ?? {},
      window: window ?? { offset: 0, total: count, anchor: null },
    };
  }

  /** @param {ChangeSet} changeSet */
  #apply({ changes, sections, count }) {
    const leaving = changes.filter(isDeparture);
    for (const [index, rows] of bySection(leaving, (change) => change.indexPath)) {
      const section = this.#edit(index);
      section.objects = without(section.objects, rows);
    }
    this.#applyToSections(sections);
    const arriving = changes.filter(isArrival);
    for (const [index, rows] of bySection(arriving, (change) => change.newIndexPath)) {
      const section = this.#edit(index);
      section.objects = withRows(section.objects, rows);
    }
    for (const change of changes) {
      if (change.type === "update") {
        this.#edit(change.newIndexPath[0]).objects[change.newIndexPath[1]] = change.object;
      }
    }
    if (this.#sections.reduce((sum, section) => sum + section.objects.length, 0) !== count) {
      throw new Error("a change set does not fit its list");
    }
  }

  /** @param {SectionChange[]} changes */
  #applyToSections(changes) {
    const sorted = [...changes].sort((a, b) => a.index - b.index);
    for (const { index } of sorted.filter(({ type }) => type === "delete").reverse()) {
      this.#sections.splice(index, 1);
    }
    for (const change of sorted) {
      if (change.type === "insert") {
        this.#sections.splice(change.index, 0, sectionOf(change, []));
      } else if (change.type === "update") {
        this.#edit(change.index).totals = change.totals ?? {};
      }
    }
  }

  /** @param {number} index */
  #edit(index) {
    const section = this.#sections[index];
    if (!section) {
      throw new Error("a change set names a section that its list lacks");
    }
    section.shown = undefined;
    return section;
  }
}

/**
 * @param {Change} change
 * @returns {change is Exclude<Change, { type: "insert" }>}
 */
function isDeparture(change) {
  return change.type === "delete" || change.type === "move";
}

/**
 * @param {Change} change
 * @returns {change is Exclude<Change, { type: "delete" }>}
 */
function isArrival(change) {
  return change.type === "insert" || change.type === "move";
}

/**
 * @param {Pick<SectionChange, "name" | "indexTitle" | "totals">} heading
 * @param {Row[]} objects
 * @returns {WorkingSection}
 */
function sectionOf({ name, indexTitle, totals }, objects) {
  return { name, indexTitle, totals: totals ?? {}, objects };
}

/**
 * Each section's changes with their rows, lowest first.
 * @template C
 * @param {C[]} changes
 * @param {(change: C) => [number, number]} pathOf
 */
function bySection(changes, pathOf) {
  /** @type {Map<number, { row: number, change: C }[]>} */
  const sections = new Map();
  for (const change of changes) {
    const [section, row] = pathOf(change);
    const rows = sections.get(section) ?? [];
    rows.push({ row, change });
    sections.set(section, rows);
  }
  for (const rows of sections.values()) {
    rows.sort((a, b) => a.row - b.row);
  }
  return sections;
}

/**
 * @param {Row[]} objects
 * @param {{ row: number }[]} leaving
 */
function without(objects, leaving) {
  if (leaving.length > FEW) {
    const gone = new Set(leaving.map(({ row }) => row));
    return objects.filter((_, row) => !gone.has(row));
  }
  for (const { row } of leaving.reverse()) {
    objects.splice(row, 1);
  }
  return objects;
}

/**
 * @param {Row[]} objects
 * @param {{ row: number, change: { object: Row } }[]} arriving
 */
function withRows(objects, arriving) {
  if (arriving.length > FEW) {
    const fresh = new Map(arriving.map(({ row, change }) => [row, change.object]));
    const kept = objects.values();
    const length = objects.length + arriving.length;
    return Array.from({ length }, (_, row) => fresh.get(row) ?? kept.next().value).filter(
      (object) => object !== undefined,
    );
  }
  for (const { row, change } of arriving) {
    objects.splice(row, 0, change.object);
  }
  return objects;
}
