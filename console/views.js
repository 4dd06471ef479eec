// The page that follows a view.
import { events, Problem } from './api.js';
import { attempt, byId, element, onSubmit, totals } from './dom.js';
import { apply } from './list.js';
import { propertiesOf } from './model.js';
import { LiveTable } from './table.js';

const RETRY_MILLIS = 1000;

const live = new LiveTable(byId('view-table'));
let model;
let views = [];
let following;

export function showViews(deployedModel, deployedViews) {
  const chosen = byId('view-name').value;
  [model, views] = [deployedModel, deployedViews];
  byId('view-name').replaceChildren(...views.map(({ name }) => element('option', { selected: name === chosen }, name)));
  choose();
}

function choose() {
  following?.abort();
  const view = views[byId('view-name').selectedIndex];
  const variables = Object.entries(view?.variables ?? {});
  byId('view-variables').replaceChildren(...variables.map(([name, type]) =>
    element('label', {}, `$${name}`, element('input', { name: `var.${name}`, placeholder: type }))));
  byId('view-definition').textContent = view ? JSON.stringify(view.definition) : '';
  byId('view-status').textContent = !view ? 'The model has no views.' : variables.length ? 'Give each variable a value.' : '';
  live.show([], [], false);
  if (view && variables.length === 0) attempt(follow);
}

async function follow() {
  following?.abort();
  const { signal } = following = new AbortController();
  const view = views[byId('view-name').selectedIndex];
  const query = Object.fromEntries(new FormData(byId('view-form')));
  while (view && !signal.aborted) {
    try {
      await read(view, events(`views/${view.name}/stream`, { query, signal }));
    } catch (failure) {
      if (failure instanceof Problem && failure.document.status < 500) throw failure;
    }
    if (!signal.aborted) byId('view-status').textContent = 'Connecting again…';
    await new Promise((resume) => setTimeout(resume, RETRY_MILLIS));
  }
}

/** The stream sends a new snapshot after any gap, so every change set here follows on. */
async function read({ definition }, stream) {
  const listed = [definition.groupBy ?? [], definition.properties ?? []].flat();
  const named = [...new Set(listed.flatMap((item) => typeof item === 'string' ? item : Object.keys(item)))];
  let sections = [];
  let parts = [];
  for await (const { type, data } of stream) {
    if (type === 'snapshot') {
      [sections, parts] = [data.sections, []];
      live.show(named.length ? named : Object.keys(propertiesOf(model, definition.entity)), sections, Boolean(definition.sectionBy));
    } else if (parts.push(data) === data.parts) {
      live.changed(apply(sections, parts.splice(0)));
    }
    byId('view-status').textContent = `${data.count.toLocaleString('en')} ${data.count === 1 ? 'object' : 'objects'} · version ${data.version} · seq ${data.seq}${totals(data)}`;
  }
}

byId('view-name').addEventListener('change', choose);
onSubmit('view-form', follow);
