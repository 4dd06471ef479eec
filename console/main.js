// Connects, and shows the page that the address names.
import { call, connection } from './api.js';
import { attempt, byId, element, onSubmit } from './dom.js';
import { showHistory, showRejections } from './forms.js';
import { sampleMutation, showModel } from './model.js';
import { showViews } from './views.js';

async function connect() {
  const [model, { views }] = await Promise.all([call('model'), call('views')]);
  byId('model-name').textContent = model.name;
  for (const select of document.querySelectorAll('.entities')) {
    select.replaceChildren(...Object.keys(model.entities).map((name) => element('option', {}, name)));
  }
  byId('mutate-form').elements.json.value ||= sampleMutation(model);
  showModel(model);
  showViews(model, views);
  await route();
}

async function route() {
  const [name, search] = (location.hash.slice(1) || 'views').split('?');
  const query = new URLSearchParams(search);
  for (const section of document.querySelectorAll('[data-page]')) section.hidden = section.dataset.page !== name;
  for (const link of document.querySelectorAll('nav a')) link.ariaCurrent = link.hash === `#${name}` ? 'page' : null;
  if (name === 'history' && query.has('id')) await showHistory(query.get('entity'), query.get('id'));
  if (name === 'rejections') await showRejections();
}

byId('token').value = connection.token;
onSubmit('connection', ({ store, token }) => {
  Object.assign(connection, { store: store.value.trim() || 'default', token: token.value.trim() });
  sessionStorage.setItem('token', connection.token);
  return connect();
});
addEventListener('hashchange', () => attempt(route));
attempt(connect);
