import { callListener } from "./error.js";
import { stringifyJson } from "./json.js";
import { checkWindow } from "./options.js";
import { WorkingCopy } from "./working-copy.js";

/** @import { LivefetchError } from "./error.js" */
/** @import { ChangeSet, Listener, ListState, Snapshot, Window } from "./types/index.js" */
/** @import { Part } from "./working-copy.js" */

/** @type {ListState<any>} */
export const LOADING = Object.freeze({
  status: "loading",
  error: null,
  objects: [],
  sections: [],
  totals: {},
  window: { offset: 0, total: 0, anchor: null },
  requested: undefined,
  seq: 0,
});

/** One followed list: what was asked for, what has arrived, and what the application sees. */
export class Follower {
  /** @type {ListState} */
  state = LOADING;
  /** @type {Set<Listener>} */
  listeners = new Set();

  /**
   * Each window gets a number, which the service gives back with its snapshot: that of the window
   * that is wanted, of the last one asked for, of the one that has arrived, and of the one shown.
   */
  #tags = { wanted: 0, asked: -1, arrived: -1, shown: -1 };
  #request;
  /** @type {Window | undefined} */
  #window;
  /** @type {{ asked?: Window, arrived?: Window }} The windows of those two numbers. */
  #windows = {};
  /** @type {WorkingCopy | undefined} */
  #copy;
  /** @type {ChangeSet[] | null} What has changed since the last mark. Null for everything. */
  #changeSets = [];

  /**
   * @param {{ id: number, view: string, store: string, variables?: object }} request
   * @param {Window | undefined} window
   */
  constructor(request, window) {
    checkWindow(window);
    this.id = request.id;
    this.store = request.store;
    this.#request = { ...request, variables: { ...request.variables } };
    this.#window = window && { ...window };
    // What cannot be sent is refused now, where the caller sees it.
    stringifyJson([request, window]);
  }

  get ended() {
    return this.state.status === "failed" || this.state.status === "closed";
  }

  /** Whether the application has seen rows of it. */
  get shown() {
    return this.#tags.shown >= 0;
  }

  /** Whether the marks of the present socket cover it. */
  get inStep() {
    return this.#copy !== undefined;
  }

  /** Whether its state shows the window that is wanted. */
  get settled() {
    return this.#tags.shown === this.#tags.wanted;
  }

  /** Gives a test of whether it has shown the window that is wanted now, or never will. */
  arrivalTest() {
    const { wanted } = this.#tags;
    return () => this.#tags.shown >= wanted || this.ended;
  }

  /** Makes it load again after a failure, and returns what tells the listeners. */
  revive() {
    this.#tags.wanted++;
    return this.setStatus(this.shown ? "reconnecting" : "loading", null);
  }

  /**
   * Returns whether that is another window.
   * @param {Window | undefined} window
   */
  want(window) {
    checkWindow(window);
    if (stringifyJson(window) === stringifyJson(this.#window)) {
      return false;
    }
    this.#window = window && { ...window };
    this.#tags.wanted++;
    return true;
  }

  /** The message to send now, if any. One is under way at a time, so quick moves become one. */
  takeRequest() {
    const tags = this.#tags;
    if (tags.asked === tags.wanted || tags.asked !== tags.arrived) {
      return undefined;
    }
    tags.asked = tags.wanted;
    this.#windows.asked = this.#window;
    return { type: "follow", ...this.#request, window: this.#window, tag: tags.asked };
  }

  /** The service no longer follows it. */
  forget() {
    this.#tags.asked = this.#tags.arrived = -1;
    this.#copy = undefined;
    this.#changeSets = [];
  }

  /** @param {Snapshot & { tag: number }} snapshot */
  load(snapshot) {
    this.#tags.arrived = snapshot.tag;
    if (snapshot.tag === this.#tags.asked) {
      this.#windows.arrived = this.#windows.asked;
    }
    this.#copy = new WorkingCopy(snapshot);
    this.#changeSets = null;
  }

  /** @param {Part} part */
  apply(part) {
    const changeSet = this.#copy?.accept(part);
    if (changeSet) {
      this.#changeSets?.push(changeSet);
    }
  }

  /**
   * Makes what has arrived its state. Returns what tells the listeners, or nothing if there is no
   * news, so that the caller can first do the same for all lists.
   * @param {number} seq
   */
  commit(seq) {
    const changeSets = this.#changeSets;
    if (!this.#copy || changeSets?.length === 0) {
      return undefined;
    }
    this.#changeSets = [];
    this.#tags.shown = this.#tags.arrived;
    const rows = { ...this.#copy.publish(), requested: this.#windows.arrived };
    return this.#replace({ status: "live", error: null, seq, ...rows }, changeSets);
  }

  /**
   * Keeps the rows as they are. Returns what tells the listeners.
   * @param {ListState["status"]} status
   * @param {LivefetchError | null} error
   */
  setStatus(status, error) {
    return this.#replace({ ...this.state, status, error }, []);
  }

  /**
   * @param {ListState} state
   * @param {ChangeSet[] | null} changeSets
   */
  #replace(state, changeSets) {
    this.state = state;
    const listeners = [...this.listeners];
    return () => {
      for (const listener of listeners) {
        // An earlier listener may have closed the list, or taken this one away.
        if (this.state === state && this.listeners.has(listener)) {
          callListener(() => listener(state, changeSets));
        }
      }
    };
  }
}
