// The address says all that a page shows, as in #views?view=top&offset=100, so it can be shared.

/** @typedef {Record<string, string | number | undefined>} Fields */

export function readAddress() {
  const [, page = "", search] = location.hash.match(/^#([a-z]*)(?:\?(.*))?$/) ?? [];
  return { page, query: new URLSearchParams(page ? search : location.hash.slice(1)) };
}

/**
 * It stays in the present store, unless the fields name one. Empty fields are left out.
 * @param {string} page
 * @param {Fields} [fields]
 */
export function linkTo(page, fields = {}) {
  const all = { store: readAddress().query.get("store"), ...fields };
  const given = Object.entries(all).filter(([, value]) => (value ?? "") !== "");
  const search = String(new URLSearchParams(given.map(([name, value]) => [name, String(value)])));
  return search ? `#${page}?${search}` : `#${page}`;
}

/**
 * Notes what the page has changed to by itself, with no step for the back button.
 * @param {Fields} fields
 */
export function amendAddress(fields) {
  const { page, query } = readAddress();
  history.replaceState(null, "", linkTo(page, { ...Object.fromEntries(query), ...fields }));
}

/**
 * Shows that page afresh, even if it is the present one.
 * @param {string} page
 * @param {Fields} [fields]
 */
export function go(page, fields) {
  const link = linkTo(page, fields);
  if (link !== location.hash) {
    history.pushState(null, "", link);
  }
  dispatchEvent(new HashChangeEvent("hashchange"));
}
