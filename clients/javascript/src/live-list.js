import { callListener, LivefetchError, unavailable } from "./error.js";
import { checkOptions } from "./options.js";
import { within } from "./time.js";

/** @import { Connection } from "./connection.js" */
/** @import { Follower } from "./follower.js" */
/** @import { AnyView, CallOptions, Listener, ListState, ViewTypes, Window } from "./types/index.js" */

/**
 * A view's list, or a window of it, kept current. `Livefetch.follow` makes one.
 * @template {ViewTypes} [V=AnyView]
 */
export class LiveList {
  #connection;
  #follower;
  #timeout;

  /**
   * @param {Connection} connection
   * @param {Follower} follower
   * @param {number} timeout
   */
  constructor(connection, follower, timeout) {
    this.#connection = connection;
    this.#follower = follower;
    this.#timeout = timeout;
  }

  /** @returns {ListState<V>} */
  get state() {
    return this.#follower.state;
  }

  /**
   * Calls the listener now, and with each new state. By then every other list of the store has its
   * new state too.
   * @param {Listener<V>} listener
   * @returns {() => void} what ends the calls
   */
  subscribe(listener) {
    /** @type {Listener<any>} */
    const own = (state, changeSets) => listener(state, changeSets);
    this.#follower.listeners.add(own);
    callListener(() => own(this.state, null));
    return () => void this.#follower.listeners.delete(own);
  }

  /**
   * Resolves once the list shows its window. Rejects if it fails or is closed first, or after the
   * time-out, though the list then goes on trying.
   * @param {Omit<CallOptions, "store">} [options]
   * @returns {Promise<ListState<V>>}
   */
  async loaded(options = {}) {
    checkOptions(options, ["timeout", "signal"]);
    const state = await within(options.timeout ?? this.#timeout, options.signal, (deadline) =>
      deadline.race(
        this.#settled(deadline.signal),
        () => this.state.error ?? unavailable("the list did not load in time"),
      ),
    );
    if (this.#follower.ended) {
      throw state.error ?? new LivefetchError({ code: "closed", message: "the list is closed" });
    }
    return state;
  }

  /**
   * Shows another window, or with none the whole list. The rows stay until the new ones are there,
   * and `loaded` waits for those. It is cheap to call on every scroll event.
   * @param {Window} [window]
   */
  move(window) {
    this.#connection.move(this.#follower, window);
    return this;
  }

  /** Follows it again, if it has failed. */
  retry() {
    this.#connection.retry(this.#follower);
    return this;
  }

  /** Stops following. The last state stays readable. */
  close() {
    this.#connection.unfollow(this.#follower);
  }

  /**
   * @param {AbortSignal} signal
   * @returns {Promise<ListState<V>>}
   */
  #settled(signal) {
    return new Promise((resolve) => {
      const stop = this.subscribe((state) => {
        if (this.#follower.settled || this.#follower.ended) {
          resolve(state);
        }
      });
      signal.addEventListener("abort", stop);
    });
  }
}
