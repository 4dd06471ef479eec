/** @import { AnyModel, EntityTypes, IdInput, ModelTypes } from "./model.js" */

/**
 * Stands for a property of an earlier operation's object, as in `{ $ref: "order.id" }`.
 * @typedef {{ $ref: string }} Ref
 */

/**
 * @template {EntityTypes} T
 * @typedef {{ [P in keyof T["input"]]?: T["input"][P] | Ref }} Values
 */

/**
 * @template {EntityTypes} T
 * @typedef {{ [R in T["toMany"]]?: (IdInput | Ref)[] }} Links
 */

/**
 * @template {EntityTypes} T
 * @typedef {{ values?: Values<T>, add?: Values<T>, max?: Values<T>, min?: Values<T> }} Edits
 */

/** @typedef {{ where: string, variables?: Record<string, unknown> }} Match */

/**
 * @typedef {{
 *   id: IdInput | Ref,
 *   if?: string,
 *   variables?: Record<string, unknown>,
 *   ifVersion?: number,
 *   ifUnchangedSince?: number,
 *   as?: string,
 * }} Target
 */

/**
 * @template {EntityTypes} T
 * @typedef {{ op: "insert", id?: IdInput | Ref, values?: Values<T>, link?: Links<T>, as?: string }
 *   | ({ op: "update" | "upsert", link?: Links<T>, unlink?: Links<T> } & Target & Edits<T>)
 *   | ({ op: "delete", ifExists?: boolean } & Target)
 *   | ({ op: "erase" } & Omit<Target, "as">)
 *   | ({ op: "updateWhere", limit?: number } & Match & Edits<T>)
 *   | ({ op: "deleteWhere", limit?: number } & Match)
 *   | ({ op: "first", sort?: string | string[], as: string } & Partial<Match>)
 *   | ({ op: "require", exists?: boolean } & Match)} EntityOperation
 */

/**
 * @template {ModelTypes} [M=AnyModel]
 * @typedef {{
 *   [E in keyof M["entities"] & string]: { entity: E } & EntityOperation<M["entities"][E]>
 * }[keyof M["entities"] & string]
 *   | { op: "call", command: string, args?: Record<string, unknown> }} Operation
 */

/**
 * Operations that succeed or fail together.
 * @template {ModelTypes} [M=AnyModel]
 * @typedef {object} Mutation
 * @property {Operation<M>[]} ops
 * @property {string} [id] The client makes one up if there is none.
 * @property {string} [store]
 * @property {unknown} [meta] Kept in the log.
 * @property {boolean} [retry] Tries afresh an id that was rejected.
 */

/**
 * @typedef {object} SendOptions
 * @property {"accepted" | "applied" | "shown"} [until] Whether to wait until Kafka has the
 *   mutation, until it is applied, which is the default, or until this client's lists show it.
 * @property {string} [store] In place of the client's.
 * @property {number} [timeout] In milliseconds.
 * @property {AbortSignal} [signal]
 */

/**
 * @typedef {object} Result
 * @property {string} id
 * @property {string} store
 * @property {"applied"} status
 * @property {number} seq The store's seq after the mutation.
 * @property {boolean} duplicate True if an earlier attempt applied it.
 * @property {string} [actor] The subject of the JWT that sent it.
 * @property {Record<string, any>[]} results One for each operation.
 */

/** @typedef {{ id: string, store: string, status: "pending" }} Accepted */

export {};
