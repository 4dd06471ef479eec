import { unavailable } from "./error.js";

/** @typedef {string | (() => string | Promise<string>)} TokenSource */

/** A JWT is replaced this long before it expires, or after two thirds of a shorter life. */
const MARGIN = 60_000;
const SHORTEST_USE = 500;

/** By this machine's clock a fresh token has expired already, so that clock tells nothing. */
const USE_WITH_WRONG_CLOCK = 30_000;

/** Keeps the token that calls and the socket share, and asks for the next in time. */
export class Tokens {
  #source;
  /** @type {string | undefined} */
  #token;
  /** @type {Promise<string> | undefined} */
  #asking;
  #renewAt = 0;

  /** @param {TokenSource | undefined} source */
  constructor(source) {
    this.#source = source;
  }

  /** Whether a refused token may be followed by a better one. */
  get renewable() {
    return typeof this.#source === "function";
  }

  /** In milliseconds from now. It can be infinite. */
  get untilRenewal() {
    return this.renewable ? this.#renewAt - Date.now() : Number.POSITIVE_INFINITY;
  }

  /** @returns {Promise<string | undefined>} */
  async get() {
    const source = this.#source;
    if (typeof source !== "function") {
      return source;
    }
    if (Date.now() < this.#renewAt) {
      return this.#token;
    }
    this.#asking ??= this.#ask(source).finally(() => {
      this.#asking = undefined;
    });
    return this.#asking;
  }

  /** @param {string | undefined} token one that the service has refused */
  discard(token) {
    if (token === this.#token) {
      this.#renewAt = 0;
    }
  }

  /** @param {() => string | Promise<string>} source */
  async #ask(source) {
    try {
      const token = await source();
      if (typeof token !== "string") {
        throw new TypeError(`it gave ${token === null ? "null" : typeof token}, not a string`);
      }
      this.#token = token;
      this.#renewAt = Date.now() + usableFor(token);
      return token;
    } catch (error) {
      const cause = error instanceof Error ? error.message : error;
      throw unavailable(`the function that gives tokens failed: ${cause}`, error);
    }
  }
}

/** @param {string} token */
function usableFor(token) {
  const left = expiryOf(token) - Date.now();
  return left <= 0
    ? USE_WITH_WRONG_CLOCK
    : Math.max(SHORTEST_USE, left - Math.min(MARGIN, left / 3));
}

/** @param {string} token */
function expiryOf(token) {
  try {
    const claims = (token.split(".")[1] ?? "").replaceAll("-", "+").replaceAll("_", "/");
    const { exp } = JSON.parse(atob(claims));
    return typeof exp === "number" ? exp * 1000 : Number.POSITIVE_INFINITY;
  } catch {
    return Number.POSITIVE_INFINITY;
  }
}
