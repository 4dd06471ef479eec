import { Connection } from "./connection.js";
import { LivefetchError, unavailable } from "./error.js";
import { LiveList } from "./live-list.js";
import { CALL_OPTIONS, checkOptions, checkWindow, FOLLOW_OPTIONS, namedStore } from "./options.js";
import { Routes } from "./routes.js";
import { within } from "./time.js";
import { Tokens } from "./tokens.js";
import { WorkingCopy } from "./working-copy.js";

/** @import { Call } from "./routes.js" */
/** @import { Deadline } from "./time.js" */
/** @import { Accepted, AnyModel, CallOptions, Fetched, FetchReply } from "./types/index.js" */
/** @import { FetchRequest, IdInput, ModelTypes } from "./types/index.js" */
/** @import { Mutation, Operation, Progress, Result, SendOptions } from "./types/index.js" */
/** @import { OptionsFor, Rows, Snapshot } from "./types/index.js" */

const DEFAULT_TIMEOUT = 30_000;
const UNTIL = ["accepted", "applied", "shown"];

/**
 * @typedef {object} Options
 * @property {string} url Such as "http://localhost:8080".
 * @property {string} [store] Default: "default".
 * @property {string | (() => string | Promise<string>)} [token] A function is asked again before
 *   its JWT expires, and after a refusal.
 * @property {number} [timeout] How long a call goes on trying, in milliseconds. Default: 30,000.
 * @property {typeof WebSocket} [WebSocket] In place of the platform's.
 */

/**
 * The way to one service. All of its lists share one socket, which is open while it has any.
 * @template {ModelTypes} [M=AnyModel]
 */
export class Livefetch {
  #store;
  #timeout;
  #routes;
  #connection;

  /** @param {Options} options */
  constructor(options) {
    const url = checkedUrl(options?.url);
    checkOptions(options, ["url", "store", "token", "timeout", "WebSocket"]);
    const tokens = new Tokens(options.token);
    this.#store = options.store ?? "default";
    this.#timeout = options.timeout ?? DEFAULT_TIMEOUT;
    this.#routes = new Routes(url, tokens);
    this.#connection = new Connection(url, tokens, options.WebSocket ?? globalThis.WebSocket);
  }

  /**
   * Follows a view's list, or a window of it, until that is closed.
   * @template {keyof M["views"] & string} V
   * @param {V} view
   * @param {OptionsFor<M["views"][V], {}>} options
   * @returns {LiveList<M["views"][V]>}
   */
  follow(view, ...options) {
    checkOptions(options[0], FOLLOW_OPTIONS);
    const { variables, window, store = this.#store } = options[0] ?? {};
    const follower = this.#connection.follow({ view, store, variables }, window);
    return new LiveList(this.#connection, follower, this.#timeout);
  }

  /**
   * Calls the listener after each mark, when all lists of its store have their new states.
   * @param {(progress: Progress) => void} listener
   * @returns {() => void} what ends the calls
   */
  onProgress(listener) {
    this.#connection.progressListeners.add(listener);
    return () => void this.#connection.progressListeners.delete(listener);
  }

  /**
   * Sends an operation, a list of them, or a whole mutation. It has an id, so it is sent again after
   * a failure of the network, and applied once. A rejection throws.
   * @template {SendOptions["until"]} [U="applied"]
   * @param {Operation<M> | Operation<M>[] | Mutation<M>} mutation
   * @param {SendOptions & { until?: U }} [options]
   * @returns {Promise<U extends "accepted" ? Accepted : Result>}
   */
  async send(mutation, options = {}) {
    checkOptions(options, [...CALL_OPTIONS, "until"]);
    const until = options.until ?? "applied";
    if (!UNTIL.includes(until)) {
      throw new TypeError(`"until" must be one of ${UNTIL.join(", ")}, got ${until}`);
    }
    const given = envelopeOf(mutation);
    const store = namedStore(given.store, options.store) ?? this.#store;
    const body = { ...given, id: given.id ?? newId(), store };
    const waits = until !== "accepted";
    try {
      return await this.#within(options, async (deadline) => {
        const query = { wait: waits };
        const unfinished = waits ? stillPending : undefined;
        const call = { path: "/v1/mutations", query, body, unfinished };
        const result = await this.#routes.call(call, deadline);
        if (result.error) {
          throw new LivefetchError(result.error);
        }
        if (until === "shown") {
          const shown = this.#connection.shown(result.store, result.seq, deadline.signal);
          await deadline.race(shown, notShown);
        }
        return result;
      });
    } catch (error) {
      if (error instanceof LivefetchError) {
        error.mutationId = body.id;
      }
      throw error;
    }
  }

  /**
   * Answers one page of a fetch request.
   * @template {FetchRequest<M>} const R
   * @param {R} request
   * @param {CallOptions} [options]
   * @returns {Promise<FetchReply<M, R>>}
   */
  async fetch(request, options) {
    checkOptions(options, CALL_OPTIONS);
    const named = namedStore(request.store, options?.store);
    const body = { ...request, store: request.stores ? named : (named ?? this.#store) };
    return this.#call({ path: "/v1/fetch", body }, options);
  }

  /**
   * Gives the rows of every page.
   * @template {FetchRequest<M> & { result?: "objects" | "ids" | "dictionaries" }} const R
   * @param {R} request
   * @param {CallOptions} [options] for each page
   * @returns {AsyncGenerator<Fetched<M, R>, void>}
   */
  async *fetchAll(request, options) {
    let after = request.after;
    do {
      /** @type {any} */
      const page = await this.fetch({ ...request, after }, options);
      yield* page.objects ?? page.ids ?? page.dictionaries;
      after = page.next;
    } while (after !== undefined);
  }

  /**
   * Reads one object, or null if there is none.
   * @template {keyof M["entities"] & string} E
   * @param {E} entity
   * @param {IdInput} id
   * @param {CallOptions & Pick<FetchRequest, "asOf">} [options]
   * @returns {Promise<M["entities"][E]["object"] | null>}
   */
  async find(entity, id, { asOf, ...options } = {}) {
    // A fetch, since a URL cannot hold every id: browsers resolve ".." in a path.
    const request = { entity, where: "id == $id", variables: { id: String(id) }, asOf };
    /** @type {any} */
    const page = await this.fetch(request, options);
    return page.objects[0] ?? null;
  }

  /**
   * Reads a view's list, or a window of it, once.
   * @template {keyof M["views"] & string} V
   * @param {V} view
   * @param {OptionsFor<M["views"][V], CallOptions>} options
   * @returns {Promise<Snapshot<M["views"][V]> & Rows<M["views"][V]>>}
   */
  async snapshot(view, ...options) {
    checkOptions(options[0], [...FOLLOW_OPTIONS, ...CALL_OPTIONS]);
    const { variables = {}, window, store = this.#store } = options[0] ?? {};
    checkWindow(window);
    const named = Object.entries(variables).map(([name, value]) => [`var.${name}`, value]);
    const query = { store, ...Object.fromEntries(named), ...window };
    const path = `/v1/views/${encodeURIComponent(view)}`;
    const snapshot = await this.#call({ path, query }, options[0]);
    return { ...snapshot, ...new WorkingCopy(snapshot).publish() };
  }

  /** Closes every list, and the socket. */
  close() {
    this.#connection.close();
  }

  /**
   * @param {Call} call
   * @param {CallOptions} [options]
   */
  #call(call, options = {}) {
    return this.#within(options, (deadline) => this.#routes.call(call, deadline));
  }

  /**
   * @template T
   * @param {CallOptions} options
   * @param {(deadline: Deadline) => Promise<T>} work
   */
  #within({ timeout = this.#timeout, signal }, work) {
    return within(timeout, signal, work);
  }
}

/** @param {unknown} url */
function checkedUrl(url) {
  const base = globalThis.location?.href;
  const usable = typeof url === "string" && (/^https?:\/\/./.test(url) || (base && url[0] === "/"));
  if (!usable) {
    throw new TypeError(`"url" must be an address such as http://localhost:8080, got ${url}`);
  }
  const parsed = new URL(url, base);
  return parsed.origin + parsed.pathname.replace(/\/+$/, "");
}

/**
 * An operation alone may name the store and the meta, as it may on the wire.
 * @param {any} mutation
 * @returns {Mutation}
 */
function envelopeOf(mutation) {
  if (Array.isArray(mutation)) {
    return { ops: mutation };
  }
  if (mutation?.op === undefined) {
    return { ...mutation };
  }
  const { store, meta, ...operation } = mutation;
  return { store, meta, ops: [operation] };
}

/** `crypto.randomUUID` is missing from pages that are not served over TLS. */
function newId() {
  const bytes = crypto.getRandomValues(new Uint8Array(16));
  return Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join("");
}

/** @param {{ status: string }} result */
function stillPending({ status }) {
  return status === "pending"
    ? unavailable("Kafka has the mutation, but it has not been applied yet")
    : null;
}

function notShown() {
  const message = "the mutation was applied, but the lists do not show it yet";
  return new LivefetchError({ code: "not-shown", message });
}
