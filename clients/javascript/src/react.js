import { useEffect, useMemo, useSyncExternalStore } from "react";
import { LOADING } from "./follower.js";
import { parseJson, stringifyJson } from "./json.js";
import { checkOptions, FOLLOW_OPTIONS } from "./options.js";

/** @import { LiveList } from "./live-list.js" */
/** @import { Livefetch } from "./livefetch.js" */
/** @import { FollowOptions, ListState, ModelTypes, ViewTypes, Window } from "./types/index.js" */

/**
 * @template {ViewTypes} V
 * @typedef {object} ViewOptions
 * @property {{ [N in keyof V["variables"]]: V["variables"][N] | undefined }} [variables]
 * @property {Window | { around: undefined, before?: number, after?: number }} [window]
 * @property {string} [store]
 * @property {boolean} [enabled] While it is false, nothing is followed, the state is "loading", and
 *   variables and `around` may be undefined.
 */

/**
 * @typedef {object} ViewControls
 * @property {boolean} moving True while the rows are still those of an earlier window.
 * @property {() => void} retry Follows the list again, if it has failed.
 */

/**
 * Follows a view while the component is mounted. Options are compared by value. Another window
 * moves the list, which keeps its rows until the new ones are there. Anything else loads another.
 * @template {ModelTypes} M
 * @template {keyof M["views"] & string} V
 * @param {Livefetch<M>} client
 * @param {V} view
 * @param {ViewOptions<M["views"][V]>} [options]
 * @returns {ListState<M["views"][V]> & ViewControls}
 */
export function useView(client, view, options = {}) {
  checkOptions(options, [...FOLLOW_OPTIONS, "enabled"]);
  const { variables, store, window, enabled = true } = options;
  const instanceKey = stringifyJson({ variables, store });
  const windowKey = stringifyJson({ window });
  const source = useMemo(
    () => sourceOf(enabled ? client : null, view, parseJson(instanceKey)),
    [client, view, instanceKey, enabled],
  );
  // This comes first, so that the list is followed with its window from the start.
  useEffect(() => source.move(parseJson(windowKey).window), [source, windowKey]);
  const state = useSyncExternalStore(source.subscribe, source.read, () => LOADING);
  const hasRows = state.sections !== LOADING.sections;
  const moving = hasRows && stringifyJson({ window: state.requested }) !== windowKey;
  return useMemo(() => ({ ...state, moving, retry: source.retry }), [state, moving, source]);
}

/**
 * Follows only while React subscribes, since a render may be thrown away.
 * @param {Livefetch<any> | null} client
 * @param {string} view
 * @param {FollowOptions} instance
 */
function sourceOf(client, view, instance) {
  /** @type {LiveList<any> | undefined} */
  let list;
  /** @type {Window | undefined} */
  let window;
  /** @type {ListState<any>} */
  let state = LOADING;
  return {
    read: () => state,
    retry: () => void list?.retry(),
    /** @param {Window | undefined} next */
    move(next) {
      window = next;
      list?.move(next);
    },
    /** @param {() => void} changed */
    subscribe(changed) {
      const own = client?.follow(view, { ...instance, window });
      list = own;
      const stop = own?.subscribe((next) => {
        state = next;
        changed();
      });
      return () => {
        stop?.();
        own?.close();
      };
    },
  };
}
