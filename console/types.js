// The forms of the operator's routes, as far as the console reads them. See schema/openapi.yaml.

/** @import { Service } from "./service.js" */

/**
 * An attribute, or with `to` a relationship.
 * @typedef {object} Property
 * @property {string} [type]
 * @property {string} [to]
 * @property {boolean} [many]
 * @property {string} [inverse]
 * @property {boolean} [optional]
 * @property {unknown} [default]
 * @property {string} [onChange]
 * @property {unknown} [min]
 * @property {unknown[]} [oneOf]
 */

/**
 * @typedef {object} Entity
 * @property {string} [parent]
 * @property {boolean} [abstract]
 * @property {Record<string, Property>} [attributes]
 * @property {Record<string, Property>} [relationships]
 * @property {Record<string, unknown>} [derived]
 */

/** @typedef {Record<string, Record<string, unknown>>} Declarations */

/**
 * @typedef {object} Model
 * @property {string} name
 * @property {Record<string, Entity>} entities
 * @property {Declarations} [views]
 * @property {Declarations} [requests]
 * @property {Declarations} [roles]
 * @property {Declarations} [sources]
 */

/**
 * @typedef {object} View
 * @property {string} name
 * @property {string} topic
 * @property {Record<string, string>} variables Each one's type.
 * @property {Record<string, any>} definition
 * @property {string[]} warnings
 */

/**
 * @typedef {object} Partition
 * @property {number} partition
 * @property {string} [owner]
 * @property {number} [offset]
 * @property {number} [endOffset]
 * @property {number} [lag]
 * @property {number} [unfilledStores]
 */

/**
 * @typedef {object} Source
 * @property {string} name
 * @property {string} topic
 * @property {string} state
 * @property {number} lag
 * @property {number} waiting
 * @property {string} [waitingBecause]
 * @property {number} rejected
 */

/**
 * @typedef {object} Status
 * @property {string} name
 * @property {Partition[]} partitions
 * @property {Source[]} sources
 * @property {string[]} filling
 * @property {number} maintenanceSeconds
 * @property {string[]} problems
 * @property {string[]} warnings
 */

/**
 * What a page is made from.
 * @typedef {object} Context
 * @property {Service} service
 * @property {Model} model
 * @property {View[]} views
 * @property {Declarations} overridden The views of the model's file that are deployed otherwise.
 * @property {URLSearchParams} query That of the address.
 * @property {AbortSignal} signal Ends when the page is left.
 * @property {(entity: string, id?: string) => void} edit Opens an object, or with no id a new one.
 */

export {};
