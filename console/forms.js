// The pages that ask once: fetch, history, mutate and rejections.
import { call, Problem } from './api.js';
import { attempt, byId, element, historyLink, onSubmit, table, text } from './dom.js';

const PAGE_ROWS = 200;

function offerMore(id, next, action) {
  Object.assign(byId(id), { hidden: !next, onclick: () => attempt(() => action(next)) });
}

async function fetchPage(fields, after) {
  const request = {
    entity: fields.entity.value,
    where: fields.where.value.trim() ? fields.where.value : undefined,
    sort: fields.sort.value.split(',').filter((key) => key.trim()),
    asOf: fields.asOf.value.trim() || undefined,
    batchSize: PAGE_ROWS,
    after,
  };
  byId('fetch-fault').replaceChildren();
  byId('fetch-result').replaceChildren();
  try {
    const { objects, next } = await call('fetch', { body: JSON.stringify(request) });
    const names = [...new Set(objects.flatMap(({ values }) => Object.keys(values)))];
    byId('fetch-result').append(table(['id', ...names], objects.map((object) => [historyLink(object), ...names.map((name) => object.values[name])])));
    offerMore('fetch-more', next, (cursor) => fetchPage(fields, cursor));
  } catch (failure) {
    if (!(failure instanceof Problem && failure.document.path === 'where' && failure.document.column)) throw failure;
    pointAt(fields.where, failure.document);
  }
}

/** A column counts code points from 1. */
function pointAt(input, { column, detail }) {
  const points = [...input.value];
  const before = points.slice(0, column - 1).join('');
  const [, word, after] = points.slice(column - 1).join('').match(/^(\S*)(.*)$/s);
  byId('fetch-fault').append(before, element('mark', {}, word || ' '), after, '\n', detail);
  input.focus();
  input.setSelectionRange(before.length, before.length + word.length);
}

export async function showHistory(entity, id, after = '0') {
  const fields = byId('history-form').elements;
  [fields.entity.value, fields.object.value] = [entity, id];
  byId('history-result').replaceChildren();
  const { events, next } = await call(`objects/${encodeURIComponent(entity)}/${encodeURIComponent(id)}/history`, { query: { after, batchSize: PAGE_ROWS } });
  const change = ({ object, previous }) => previous
    ? Object.entries(previous).map(([name, old]) => `${name}: ${JSON.stringify(old)} → ${JSON.stringify(object.values[name])}`).join(', ')
    : text(object.values);
  byId('history-result').append(table(['Seq', 'Time', 'Type', 'Change', 'Mutation', 'Actor', 'Meta'],
    events.map((event) => [event.seq, event.time, event.type, event.erased ? '(erased)' : change(event), event.mutation, event.actor, event.meta])));
  offerMore('history-more', next, (cursor) => showHistory(entity, id, cursor));
}

export async function showRejections() {
  const { rejections } = await call('rejections');
  byId('rejections-result').replaceChildren(table(['Time', 'Mutation', 'Code', 'Cause', 'Record'],
    rejections.map(({ time, id, error, excerpt, erased }) => [time, id, error.code, erased ? '(erased)' : error.message, excerpt])));
}

onSubmit('fetch-form', (fields) => fetchPage(fields));
onSubmit('history-form', (fields) => showHistory(fields.entity.value, fields.object.value));
onSubmit('rejections-form', showRejections);
onSubmit('mutate-form', async (fields) => {
  byId('mutate-result').textContent = '';
  byId('mutate-result').textContent = JSON.stringify(await call('mutations', { body: fields.json.value }), null, 2);
});
