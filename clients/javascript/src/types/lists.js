/** @import { LivefetchError } from "../error.js" */
/** @import { AnyView, IdInput, ViewTypes } from "./model.js" */

/**
 * A part of a list: by its place, or around a row wherever that moves.
 * @typedef {{ offset?: number, limit?: number, around?: never }
 *   | { around: IdInput, before?: number, after?: number, offset?: never, limit?: never }} Window
 */

/**
 * @typedef {object} WindowPosition
 * @property {number} offset The rows before the window.
 * @property {number} total The rows of the whole list.
 * @property {number | null} anchor The place of the `around` row from 0, while it is in the list.
 */

/**
 * @template {ViewTypes} [V=AnyView]
 * @typedef {object} FollowOptions
 * @property {V["variables"]} [variables]
 * @property {Window} [window] Without one, the whole list is followed.
 * @property {string} [store]
 */

/**
 * The last argument of a call that names a view. It is required if the view has variables.
 * @template {ViewTypes} V
 * @template More
 * @typedef {{} extends V["variables"]
 *   ? [options?: FollowOptions<V> & More]
 *   : [options: FollowOptions<V> & More & { variables: V["variables"] }]} OptionsFor
 */

/**
 * @template {ViewTypes} [V=AnyView]
 * @typedef {object} Section
 * @property {V["sectionName"]} name
 * @property {string | null} indexTitle
 * @property {Partial<V["totals"]>} totals
 * @property {readonly V["row"][]} objects
 */

/**
 * A list at one progress mark. It never changes: a change makes a new state, which shares the
 * objects and sections that are as they were.
 * @template {ViewTypes} [V=AnyView]
 * @typedef {object} ListState
 * @property {"loading" | "live" | "reconnecting" | "failed" | "closed"} status
 * @property {LivefetchError | null} error Why it has failed, or is not live yet.
 * @property {readonly V["row"][]} objects Those of all sections, in order.
 * @property {readonly Section<V>[]} sections
 * @property {Partial<V["totals"]>} totals Of the whole list. Empty until it has loaded.
 * @property {WindowPosition} window
 * @property {Window | undefined} requested The window that these rows answer, as it was given. After
 *   a move it is the earlier one, until the new rows are there.
 * @property {number} seq The store's seq at the mark that made this state.
 */

/**
 * @template {ViewTypes} [V=AnyView]
 * @typedef {Pick<ListState<V>, "objects" | "sections" | "totals" | "window">} Rows
 */

/** @typedef {[section: number, row: number]} IndexPath */

/**
 * @template {ViewTypes} [V=AnyView]
 * @typedef {{ type: "insert", id: string, newIndexPath: IndexPath, object: V["row"] }
 *   | { type: "delete", id: string, indexPath: IndexPath, destroyed: boolean }
 *   | { type: "move" | "update", id: string, indexPath: IndexPath, newIndexPath: IndexPath,
 *       object: V["row"] }} Change
 */

/**
 * @template {ViewTypes} [V=AnyView]
 * @typedef {object} SectionChange
 * @property {"insert" | "delete" | "update"} type
 * @property {number} index
 * @property {V["sectionName"]} name
 * @property {string | null} indexTitle
 * @property {V["totals"]} [totals]
 */

/**
 * A change set with its parts joined.
 * @template {ViewTypes} [V=AnyView]
 * @typedef {object} ChangeSet
 * @property {number} version
 * @property {number} seq
 * @property {string | null} mutation
 * @property {string} time
 * @property {number} count
 * @property {V["totals"]} [totals]
 * @property {WindowPosition} [window]
 * @property {SectionChange<V>[]} sections
 * @property {Change<V>[]} changes
 */

/**
 * @template {ViewTypes} [V=AnyView]
 * @typedef {object} Snapshot
 * @property {number} epoch
 * @property {number} version
 * @property {number} seq
 * @property {string} time
 * @property {number} count
 * @property {V["totals"]} [totals]
 * @property {WindowPosition} [window]
 * @property {{ name: V["sectionName"], indexTitle: string | null, totals?: V["totals"],
 *   objects: V["row"][] }[]} sections
 */

/**
 * Hears each new state, with the change sets that lead to it from the one before. They are null
 * where a snapshot has replaced the list.
 * @template {ViewTypes} [V=AnyView]
 * @typedef {(state: ListState<V>, changeSets: ChangeSet<V>[] | null) => void} Listener
 */

/**
 * Every loaded list of the store equals a fetch at this seq, with this time as `now()`.
 * @typedef {{ store: string, seq: number, time: string }} Progress
 */

export {};
