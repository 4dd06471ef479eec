/** @import { AnyModel, ModelTypes, Row } from "./model.js" */

/** @typedef {string | readonly string[]} Names */

/**
 * @template {ModelTypes} [M=AnyModel]
 * @typedef {object} FetchRequest
 * @property {keyof M["entities"] & string} [entity]
 * @property {string} [request] The name of a stored request, in place of an entity.
 * @property {string} [where]
 * @property {Record<string, unknown>} [variables]
 * @property {Names} [sort]
 * @property {number} [limit]
 * @property {number} [offset]
 * @property {boolean} [includeSubentities]
 * @property {"objects" | "ids" | "count" | "dictionaries"} [result]
 * @property {string | readonly (string | object)[]} [properties]
 * @property {boolean} [distinct]
 * @property {Names} [groupBy]
 * @property {Names} [totals]
 * @property {Names} [prefetch]
 * @property {number} [batchSize]
 * @property {string} [after] The `next` of the page before.
 * @property {string} [store]
 * @property {readonly string[]} [stores]
 * @property {number} [minSeq]
 * @property {number | string | Date} [asOf]
 */

/**
 * One row of a request's answer.
 * @template {ModelTypes} M
 * @template R
 * @typedef {R extends { result: "ids" } ? string
 *   : R extends { result: "dictionaries" } | { groupBy: Names } ? Record<string, any>
 *   : R extends { properties: unknown } ? Row
 *   : R extends { entity: infer E extends string } ? M["entities"][E]["object"]
 *   : Row} Fetched
 */

/**
 * One page. It has `next` while more remains.
 * @template {ModelTypes} M
 * @template R
 * @typedef {{ seq: number, next?: string, included?: Row[], totals?: Record<string, any> } & (
 *   R extends { result: "count" } ? { count: number }
 *   : R extends { result: "ids" } ? { ids: string[] }
 *   : R extends { result: "dictionaries" } | { groupBy: Names } ? { dictionaries: Fetched<M, R>[] }
 *   : { objects: Fetched<M, R>[] })} FetchReply
 */

/**
 * @typedef {object} CallOptions
 * @property {string} [store] In place of the client's.
 * @property {number} [timeout] In milliseconds, with all retries.
 * @property {AbortSignal} [signal]
 */

export {};
