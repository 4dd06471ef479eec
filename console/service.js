import { Livefetch, LivefetchError, parseJson } from "./client.js";

/** The JavaScript client for one store, and the operator's routes, which that does not cover. */
export class Service {
  #token;

  /**
   * @param {string} store
   * @param {string} token
   */
  constructor(store, token) {
    this.store = store;
    this.#token = token;
    this.client = new Livefetch({ url: new URL(".", location.href).href, store, token });
  }

  /**
   * A problem document throws. A rejected mutation's result does not.
   * @param {"GET" | "POST" | "PUT" | "DELETE"} method
   * @param {string} path below /v1
   * @param {{ query?: Record<string, string>, body?: string }} [options]
   * @returns {Promise<any>}
   */
  async call(method, path, { query = {}, body } = {}) {
    const headers = new Headers(this.#token ? { Authorization: `Bearer ${this.#token}` } : {});
    const url = `v1/${path}?${new URLSearchParams(query)}`;
    const response = await fetch(url, { method, headers, body }).catch(() => undefined);
    if (response?.status === 204) {
      return undefined;
    }
    const type = response?.headers.get("Content-Type") ?? "";
    if (!response || !type.includes("json")) {
      throw new LivefetchError({ code: "unavailable", message: "the service does not answer" });
    }
    const reply = parseJson(await response.text());
    if (type.includes("problem")) {
      throw new LivefetchError(reply);
    }
    return reply;
  }

  /**
   * @param {string} path
   * @param {Record<string, string>} [query]
   */
  getInStore(path, query) {
    return this.call("GET", path, { query: { store: this.store, ...query } });
  }
}
