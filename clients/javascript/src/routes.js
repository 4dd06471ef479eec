import { LivefetchError, unavailable, unreachable } from "./error.js";
import { parseJson, stringifyJson } from "./json.js";
import { backOff, Deadline } from "./time.js";

/** @import { Tokens } from "./tokens.js" */

/** Longer than the service takes over any request, so a longer silence is a dead connection. */
const ATTEMPT_MILLIS = 45_000;

/**
 * @typedef {object} Call
 * @property {string} path
 * @property {Record<string, unknown>} [query]
 * @property {unknown} [body] With one, the call is a POST.
 * @property {(reply: any) => LivefetchError | null} [unfinished] Why a reply is no answer yet.
 */

/** Calls the HTTP routes. Every call here is safe to repeat, so each is, until its deadline. */
export class Routes {
  #url;
  #tokens;

  /**
   * @param {string} url
   * @param {Tokens} tokens
   */
  constructor(url, tokens) {
    this.#url = url;
    this.#tokens = tokens;
  }

  /**
   * @param {Call} call
   * @param {Deadline} deadline
   * @returns {Promise<any>}
   */
  async call(call, deadline) {
    const url = this.#url + call.path + search(call.query ?? {});
    const body = call.body === undefined ? undefined : stringifyJson(call.body);
    let obstacle = unavailable(`${this.#url} did not answer in time`);
    let renewed = false;
    for (let failures = 1; ; failures++) {
      const attempt = this.#attempt(url, body, deadline.signal).catch(asOutcome);
      const outcome = await deadline.race(attempt, () => obstacle);
      const failure = outcome instanceof LivefetchError ? outcome : call.unfinished?.(outcome);
      if (!failure) {
        return outcome;
      }
      if (failure.code === "unauthorized" && this.#tokens.renewable && !renewed) {
        renewed = true;
      } else if (failure.code === "unavailable") {
        obstacle = failure;
        await deadline.race(deadline.pause(backOff(failures)), () => obstacle);
      } else {
        throw failure;
      }
    }
  }

  /**
   * @param {string} url
   * @param {string | undefined} body
   * @param {AbortSignal} signal
   */
  async #attempt(url, body, signal) {
    const token = await this.#tokens.get();
    const headers = new Headers(body === undefined ? {} : { "Content-Type": "application/json" });
    if (token) {
      headers.set("Authorization", `Bearer ${token}`);
    }
    const attempt = new Deadline(ATTEMPT_MILLIS, signal);
    let response;
    let text;
    try {
      const method = body === undefined ? "GET" : "POST";
      response = await fetch(url, { method, headers, body, signal: attempt.signal });
      text = await response.text();
    } catch (error) {
      throw unreachable(this.#url, error);
    } finally {
      attempt.release();
    }
    if (response.status === 401) {
      this.#tokens.discard(token);
    }
    return this.#read(response, text);
  }

  /**
   * A rejected mutation's result is an answer, though its status is 403, 409 or 422.
   * @param {Response} response
   * @param {string} text
   */
  #read(response, text) {
    const type = response.headers.get("Content-Type") ?? "";
    if (type.startsWith("application/problem+json")) {
      throw new LivefetchError(parseJson(text));
    }
    if (type.includes("json") && (response.ok || [409, 422].includes(response.status))) {
      return parseJson(text);
    }
    // A gateway can answer 403 with JSON of its own.
    if (type.includes("json") && response.status === 403 && text.includes('"status":"rejected"')) {
      return parseJson(text);
    }
    const message = `${this.#url} answered ${response.status}, and not as livefetch does`;
    const passes = response.status >= 500 || [408, 429].includes(response.status);
    throw new LivefetchError({ code: passes ? "unavailable" : "unexpected-reply", message });
  }
}

/** @param {unknown} error */
function asOutcome(error) {
  if (error instanceof LivefetchError) {
    return error;
  }
  throw error;
}

/** @param {Record<string, unknown>} query */
function search(query) {
  const pairs = Object.entries(query)
    .filter(([, value]) => value !== undefined && value !== null)
    .map(([name, value]) => `${encodeURIComponent(name)}=${encodeURIComponent(asText(value))}`);
  return pairs.length === 0 ? "" : `?${pairs.join("&")}`;
}

/** @param {unknown} value */
function asText(value) {
  const json = stringifyJson(value);
  return json.startsWith('"') ? JSON.parse(json) : json;
}
