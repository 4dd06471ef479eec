import { callListener, LivefetchError } from "./error.js";
import { Follower } from "./follower.js";
import { Socket } from "./socket.js";

/** @import { Tokens } from "./tokens.js" */
/** @import { Progress, Window } from "./types/index.js" */

/** The socket outlives its last list by this long, since a page often follows another at once. */
const LINGER_MILLIS = 500;
const RETRY_MILLIS = 1000;

/**
 * @typedef {object} Waiter
 * @property {string} store
 * @property {number} seq
 * @property {(() => boolean)[]} arrivals Whether each list that was there at first has loaded.
 * @property {() => void} resolve
 */

/** Carries all of a client's lists on one socket, and changes them only at its marks. */
export class Connection {
  /** @type {Set<(progress: Progress) => void>} */
  progressListeners = new Set();

  #socket;
  #nextId = 1;
  /** @type {Map<number, Follower>} */
  #followers = new Map();
  /** @type {Set<Waiter>} */
  #waiters = new Set();
  /** @type {Map<string, number>} For each store, the seq that the service has been asked for. */
  #awaited = new Map();
  /** @type {Map<string, number>} For each store, the seq that its lists show. */
  #shown = new Map();
  /** @type {Map<Follower, ReturnType<typeof setTimeout>>} */
  #retries = new Map();
  /** @type {ReturnType<typeof setTimeout> | undefined} */
  #linger;

  /**
   * @param {string} url
   * @param {Tokens} tokens
   * @param {typeof WebSocket} WebSocketClass
   */
  constructor(url, tokens, WebSocketClass) {
    this.#socket = new Socket(url, tokens, WebSocketClass, {
      opened: () => this.#resume(),
      received: (message) => this.#receive(message),
      probe: () => this.#askForMark(this.#all()[0]?.store),
      lost: (cause) => tell(this.#all().map((follower) => this.#interrupt(follower, cause))),
      refused: (cause) => tell(this.#all().map((follower) => this.#end(follower, cause))),
    });
  }

  /**
   * @param {{ view: string, store: string, variables?: object }} request
   * @param {Window | undefined} window
   */
  follow(request, window) {
    const follower = new Follower({ id: this.#nextId++, ...request }, window);
    this.#add(follower);
    return follower;
  }

  /**
   * A list that has failed starts again, since its window may have been the cause.
   * @param {Follower} follower
   * @param {Window | undefined} window
   */
  move(follower, window) {
    if (follower.state.status === "closed" || !follower.want(window)) {
      return;
    }
    if (follower.ended) {
      this.retry(follower);
    } else {
      this.#request(follower);
    }
  }

  /** @param {Follower} follower */
  retry(follower) {
    if (follower.state.status === "failed") {
      const news = follower.revive();
      this.#add(follower);
      news();
    }
  }

  /** @param {Follower} follower */
  unfollow(follower) {
    if (follower.state.status !== "closed") {
      this.#socket.send({ type: "unfollow", id: follower.id });
      this.#end(follower, null)();
    }
  }

  /**
   * Resolves once the store's lists have loaded and show that seq, or it has none.
   * @param {string} store
   * @param {number} seq
   * @param {AbortSignal} signal ends the wait, with no outcome
   * @returns {Promise<void>}
   */
  shown(store, seq, signal) {
    return new Promise((resolve) => {
      const arrivals = this.#of(store).map((follower) => follower.arrivalTest());
      const waiter = { store, seq, arrivals, resolve };
      this.#waiters.add(waiter);
      signal.addEventListener("abort", () => this.#waiters.delete(waiter));
      this.#serveWaiters(store);
    });
  }

  close() {
    const news = this.#all().map((follower) => this.#end(follower, null));
    clearTimeout(this.#linger);
    this.#socket.stop();
    tell(news);
  }

  #all() {
    return [...this.#followers.values()];
  }

  /** @param {string} store */
  #of(store) {
    return this.#all().filter((follower) => follower.store === store);
  }

  /** @param {Follower} follower */
  #add(follower) {
    clearTimeout(this.#linger);
    this.#followers.set(follower.id, follower);
    this.#socket.start();
    this.#request(follower);
  }

  /** @param {Follower} follower */
  #request(follower) {
    const message = this.#retries.has(follower) ? undefined : follower.takeRequest();
    if (message) {
      this.#socket.send(message);
    }
  }

  /** @param {string | undefined} store */
  #askForMark(store) {
    if (store !== undefined) {
      this.#socket.send({ type: "await", store, seq: 0 });
    }
  }

  #resume() {
    this.#awaited.clear();
    for (const follower of this.#all()) {
      this.#forget(follower);
      this.#request(follower);
    }
  }

  /** @param {any} message */
  #receive(message) {
    const follower = this.#followers.get(message.id);
    if (message.type === "progress") {
      this.#commit({ store: message.store, seq: message.seq, time: message.time });
    } else if (follower && message.type === "snapshot") {
      follower.load(message);
      this.#request(follower);
    } else if (follower && message.type === "changes") {
      follower.apply(message);
    } else if (follower && message.type === "error") {
      this.#refuse(follower, new LivefetchError(message));
    }
  }

  /**
   * After a new connection, snapshots come one by one. The lists stay as they were until all that
   * have been shown are back, so that no two ever disagree.
   * @param {Progress} progress
   */
  #commit(progress) {
    const { store, seq } = progress;
    const followers = this.#of(store);
    if (seq >= (this.#awaited.get(store) ?? 0)) {
      this.#awaited.delete(store);
    }
    if (followers.length === 0 || followers.some((one) => one.shown && !one.inStep)) {
      return;
    }
    this.#shown.set(store, seq);
    tell(followers.map((follower) => follower.commit(seq)));
    for (const listener of [...this.progressListeners]) {
      callListener(() => listener(progress));
    }
    this.#serveWaiters(store);
  }

  /**
   * One `await` is under way for a store, however many writes wait.
   * @param {string} store
   */
  #serveWaiters(store) {
    const reached = this.#of(store).length === 0 ? Infinity : (this.#shown.get(store) ?? -1);
    let next = Infinity;
    for (const waiter of this.#waiters) {
      if (waiter.store === store && waiter.seq > reached) {
        next = Math.min(next, waiter.seq);
      } else if (waiter.store === store && waiter.arrivals.every((arrived) => arrived())) {
        this.#waiters.delete(waiter);
        waiter.resolve();
      }
    }
    if (next < (this.#awaited.get(store) ?? Infinity)) {
      this.#awaited.set(store, next);
      this.#socket.send({ type: "await", store, seq: next });
    }
  }

  /**
   * @param {Follower} follower
   * @param {LivefetchError} cause
   */
  #refuse(follower, cause) {
    if (cause.code !== "unavailable") {
      this.#end(follower, cause)();
      return;
    }
    const news = this.#interrupt(follower, cause);
    const retry = () => {
      this.#retries.delete(follower);
      this.#request(follower);
    };
    this.#retries.set(follower, setTimeout(retry, RETRY_MILLIS));
    news();
  }

  /**
   * @param {Follower} follower
   * @param {LivefetchError} cause
   */
  #interrupt(follower, cause) {
    this.#forget(follower);
    return follower.setStatus(follower.shown ? "reconnecting" : "loading", cause);
  }

  /**
   * @param {Follower} follower
   * @param {LivefetchError | null} cause null if the application has closed it
   */
  #end(follower, cause) {
    const heldOthers = follower.shown && !follower.inStep;
    this.#forget(follower);
    this.#followers.delete(follower.id);
    const news = follower.setStatus(cause ? "failed" : "closed", cause);
    if (this.#of(follower.store).length === 0) {
      this.#shown.delete(follower.store);
      this.#awaited.delete(follower.store);
    } else if (heldOthers) {
      this.#askForMark(follower.store);
    }
    this.#serveWaiters(follower.store);
    if (this.#followers.size === 0) {
      clearTimeout(this.#linger);
      this.#linger = setTimeout(() => this.#socket.stop(), LINGER_MILLIS);
    }
    return news;
  }

  /** @param {Follower} follower */
  #forget(follower) {
    clearTimeout(this.#retries.get(follower));
    this.#retries.delete(follower);
    follower.forget();
  }
}

/** @param {((() => void) | undefined)[]} news */
function tell(news) {
  for (const each of news) {
    each?.();
  }
}
