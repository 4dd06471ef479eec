/** @import { Decimal } from "../decimal.js" */

/**
 * A 64-bit integer: a number, or a bigint where a number would lose digits.
 * @typedef {number | bigint} Integer
 */

/**
 * A decimal: a number, or a bigint or a Decimal where a number would lose digits.
 * @typedef {number | bigint | Decimal} Exact
 */

/** @typedef {null | boolean | string | Exact | JsonArray | JsonObject} Json */
/** @typedef {Json[]} JsonArray */
/** @typedef {{ [name: string]: Json }} JsonObject */

/** @typedef {string | Integer} IdInput */
/** @typedef {Exact | string} DecimalInput */
/** @typedef {string | Date} TimestampInput */
/** @typedef {string | Uint8Array} BinaryInput */

/**
 * Stands for a list of children that its row has no room for.
 * @typedef {{ omitted: "too-large" }} Omitted
 */

/**
 * An object, or a group, of a model that has no types.
 * @typedef {object} Row
 * @property {string} id
 * @property {string} [entity] A group has none.
 * @property {number} [version] Only a whole object has one.
 * @property {Record<string, any>} values
 */

/**
 * @typedef {object} EntityTypes
 * @property {{ id: string }} object
 * @property {object} input What each stored property can be set to.
 * @property {string} toMany The names that can be linked.
 */

/**
 * @typedef {object} ViewTypes
 * @property {{ id: string }} row
 * @property {object} variables
 * @property {unknown} sectionName
 * @property {object} totals
 */

/**
 * What `livefetch codegen --language typescript` writes for a model.
 * @typedef {object} ModelTypes
 * @property {Record<string, EntityTypes>} entities
 * @property {Record<string, ViewTypes>} views
 */

/**
 * Takes any entity and any view.
 * @typedef {object} AnyModel
 * @property {Record<string, { object: Row, input: Record<string, unknown>, toMany: string }>} entities
 * @property {Record<string, AnyView>} views
 */

/**
 * @typedef {object} AnyView
 * @property {Row} row
 * @property {Record<string, unknown>} variables
 * @property {any} sectionName
 * @property {Record<string, any>} totals
 */

export {};
