/** @import { Window } from "./types/index.js" */

export const CALL_OPTIONS = ["store", "timeout", "signal"];
export const FOLLOW_OPTIONS = ["store", "variables", "window"];

const WINDOW_FIELDS = ["offset", "limit", "around", "before", "after"];

/**
 * An option that is passed over would send a write to another store, or load a whole list.
 * @param {object | undefined} options
 * @param {string[]} known
 */
export function checkOptions(options, known) {
  const stray = Object.keys(options ?? {}).find((name) => !known.includes(name));
  if (stray !== undefined) {
    const advice =
      WINDOW_FIELDS.includes(stray) && known.includes("window")
        ? 'It belongs in "window".'
        : `The options are ${[...new Set(known)].join(", ")}.`;
    throw new TypeError(`there is no option ${JSON.stringify(stray)}. ${advice}`);
  }
}

/**
 * The service would take `{ around: undefined }` for the first rows of the list.
 * @param {Window | undefined} window
 */
export function checkWindow(window) {
  if (window === undefined || window === null) {
    return;
  }
  checkOptions(window, WINDOW_FIELDS);
  if ((window.around ?? window.offset ?? window.limit ?? null) === null) {
    throw new TypeError('a window needs a value for "around", "offset" or "limit"');
  }
}

/**
 * The store of a mutation or a request, which it or the call's options can name.
 * @param {string | undefined} own
 * @param {string | undefined} option
 */
export function namedStore(own, option) {
  if (own && option && own !== option) {
    throw new TypeError(
      `two stores are named: ${JSON.stringify(own)} and ${JSON.stringify(option)}`,
    );
  }
  return own ?? option;
}
