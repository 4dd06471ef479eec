// Reads the deployed model.

/** @import { Model, Property } from "./types.js" */

/**
 * An entity's attributes and relationships, inherited ones first.
 * @param {Model} model
 * @param {string} name
 * @returns {[string, Property][]}
 */
export function propertiesOf(model, name) {
  const { parent, attributes, relationships } = model.entities[name] ?? {};
  const own = Object.entries({ ...attributes, ...relationships });
  return parent ? [...propertiesOf(model, parent), ...own] : own;
}

/**
 * Those that an object's `values` hold.
 * @param {Model} model
 * @param {string} name
 */
export function storedPropertiesOf(model, name) {
  return propertiesOf(model, name).filter(([, { many }]) => !many);
}

/** @param {Property} property */
export function needsValue(property) {
  return !property.optional && !("default" in property) && !property.onChange;
}
