// Builds elements. Strings only ever become text nodes, so users' text stays text.

export const byId = (id) => document.getElementById(id);

export function element(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

export function text(value) {
  return value === null || value === undefined ? '' : typeof value === 'string' ? value : JSON.stringify(value);
}

export function totals({ totals = {} }) {
  return Object.entries(totals).map(([name, value]) => ` · ${name} ${text(value)}`).join('');
}

/** A group has no history. */
export function historyLink(object) {
  if (!object.entity) return object.id;
  return element('a', { href: `#history?${new URLSearchParams({ entity: object.entity, id: object.id })}` }, object.id);
}

export function table(headings, rows) {
  if (rows.length === 0) return element('p', { className: 'quiet' }, 'Nothing here.');
  const cell = (value) => element('td', {}, value instanceof Node ? value : text(value));
  return element('table', {},
    element('thead', {}, element('tr', {}, ...headings.map((heading) => element('th', { scope: 'col' }, heading)))),
    element('tbody', {}, ...rows.map((row) => element('tr', {}, ...row.map(cell)))));
}

/** Runs an action, and shows its failure at the top of the page. */
export async function attempt(action) {
  byId('problem').textContent = '';
  try {
    await action();
  } catch (failure) {
    byId('problem').textContent = failure.message;
  }
}

export function onSubmit(id, action) {
  byId(id).addEventListener('submit', (event) => {
    event.preventDefault();
    attempt(() => action(event.target.elements));
  });
}
