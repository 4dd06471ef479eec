// Reads and shows the deployed model.
import { byId, element, table } from './dom.js';

const SAMPLES = {
  integer: 1, decimal: 1, double: 1, boolean: false, timestamp: '2026-01-01T00:00:00Z', date: '2026-01-01',
  uuid: '00000000-0000-0000-0000-000000000000', json: {},
};

/** An entity's attributes and to-one relationships, inherited ones first. */
export function propertiesOf(model, name) {
  const { parent, attributes = {}, relationships = {} } = model.entities[name];
  const toOnes = Object.entries(relationships).filter(([, { many }]) => !many);
  return { ...(parent ? propertiesOf(model, parent) : {}), ...attributes, ...Object.fromEntries(toOnes) };
}

export function sampleMutation(model) {
  const entity = Object.keys(model.entities).find((name) => !model.entities[name].abstract);
  const required = Object.entries(entity ? propertiesOf(model, entity) : {}).filter(([, options]) => !options.optional && !('default' in options || 'onChange' in options));
  const values = Object.fromEntries(required.map(([name, { type, oneOf, min }]) => [name, oneOf?.[0] ?? min ?? SAMPLES[type] ?? 'text']));
  return JSON.stringify({ ops: [{ op: 'upsert', entity, id: 'example', values }] }, null, 2);
}

export function showModel(model) {
  const options = (all) => Object.entries(all).map(([name, value]) => `${name}: ${JSON.stringify(value)}`).join(', ');
  const entities = Object.entries(model.entities).flatMap(([name, { attributes = {}, relationships = {}, ...rest }]) => [
    element('h2', {}, name, ' ', element('span', { className: 'quiet code' }, options(rest))),
    table(['Property', 'Type', 'Options'], Object.entries({ ...attributes, ...relationships })
      .map(([property, { type, to, many, ...others }]) => [property, type ?? `${many ? 'many' : 'one'} ${to}`, options(others)])),
  ]);
  const declared = ['requests', 'views'].filter((kind) => model[kind]).flatMap((kind) => [
    element('h2', {}, kind),
    table(['Name', 'Definition'], Object.entries(model[kind]).map(([name, definition]) => [name, options(definition)])),
  ]);
  byId('model-result').replaceChildren(...entities, ...declared);
}
