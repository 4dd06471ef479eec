import { useEffect, useMemo, useSyncExternalStore } from "react";
import { LOADING } from "./follower.js";
import { parseJson, stringifyJson } from "./json.js";

/** @import { LiveList } from "./live-list.js" */
/** @import { Livefetch } from "./livefetch.js" */
/** @import { FollowOptions, ListState, ModelTypes, Window } from "./types/index.js" */

/**
 * Follows a view while the component is mounted. Options are compared by value. Another window
 * moves the list, which keeps its rows until the new ones are there. Anything else loads another.
 * @template {ModelTypes} M
 * @template {keyof M["views"] & string} V
 * @param {Livefetch<M>} client
 * @param {V} view
 * @param {FollowOptions<M["views"][V]> & { enabled?: boolean }} [options] While `enabled` is false,
 *   nothing is followed, and the state is "loading".
 * @returns {ListState<M["views"][V]>}
 */
export function useView(client, view, { variables, store, window, enabled = true } = {}) {
  const instanceKey = stringifyJson({ variables, store });
  const windowKey = stringifyJson({ window });
  const source = useMemo(
    () => sourceOf(enabled ? client : null, view, parseJson(instanceKey)),
    [client, view, instanceKey, enabled],
  );
  // This comes first, so that the list is followed with its window from the start.
  useEffect(() => source.move(parseJson(windowKey).window), [source, windowKey]);
  return useSyncExternalStore(source.subscribe, source.read, () => LOADING);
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
