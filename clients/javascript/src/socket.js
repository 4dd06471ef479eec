import { LivefetchError, unavailable, unreachable } from "./error.js";
import { parseJson, stringifyJson } from "./json.js";
import { backOff, LONGEST_TIMER } from "./time.js";

/** @import { Tokens } from "./tokens.js" */

/** After a silence this long it asks for a sign of life, and after another it connects again. */
const SILENCE_MILLIS = 15_000;

/** Well inside the service's default limit, even when two seconds' worth arrive together. */
const MESSAGES_PER_SECOND = 400;

/** A proxy that knows nothing of WebSockets may leave the handshake unanswered. */
const OPENING_MILLIS = 10_000;

/**
 * @typedef {object} SocketListener
 * @property {() => void} opened The socket is new, and follows nothing.
 * @property {(message: any) => void} received If it throws, the socket connects again.
 * @property {() => void} probe Sends something that the service will answer.
 * @property {(cause: LivefetchError) => void} lost It will connect again.
 * @property {(cause: LivefetchError) => void} refused It has stopped.
 */

/** Keeps one WebSocket open and signed in, from `start` until `stop`. */
export class Socket {
  #url;
  #tokens;
  #WebSocket;
  #listener;
  #started = false;
  #failures = 0;
  /** @type {Attempt | undefined} */
  #attempt;
  /** @type {ReturnType<typeof setTimeout> | undefined} */
  #retry;

  /**
   * @param {string} url
   * @param {Tokens} tokens
   * @param {typeof WebSocket} WebSocketClass
   * @param {SocketListener} listener
   */
  constructor(url, tokens, WebSocketClass, listener) {
    this.#url = url;
    this.#tokens = tokens;
    this.#WebSocket = WebSocketClass;
    this.#listener = listener;
  }

  start() {
    if (!this.#started) {
      this.#started = true;
      this.#failures = 0;
      this.#connect();
    }
  }

  stop() {
    this.#started = false;
    clearTimeout(this.#retry);
    this.#attempt?.end();
    this.#attempt = undefined;
  }

  /**
   * Does nothing while the socket is not open, since `opened` then says everything again.
   * @param {object} message
   */
  send(message) {
    this.#attempt?.send(message);
  }

  async #connect() {
    const attempt = new Attempt(() => this.#checkSilence(attempt));
    this.#attempt = attempt;
    try {
      attempt.token = await this.#tokens.get();
      if (this.#attempt !== attempt) {
        return;
      }
      const socket = new this.#WebSocket(`${this.#url.replace(/^http/, "ws")}/v1/live`);
      attempt.socket = socket;
      attempt.opening = setTimeout(() => this.#lose(attempt, this.#notOpened()), OPENING_MILLIS);
      socket.onopen = () => this.#open(attempt);
      socket.onmessage = (event) => this.#receive(attempt, event.data);
      socket.onerror = () => {};
      socket.onclose = () => this.#lose(attempt, attempt.cause ?? this.#causeOfClose(attempt));
    } catch (error) {
      this.#lose(attempt, error instanceof LivefetchError ? error : unavailable(`${error}`, error));
    }
  }

  /** @param {Attempt} attempt */
  #open(attempt) {
    clearTimeout(attempt.opening);
    attempt.open = true;
    if (attempt.token) {
      attempt.send({ type: "auth", token: attempt.token });
      this.#renewIn(attempt, this.#tokens.untilRenewal);
    }
    this.#listener.opened();
  }

  /**
   * @param {Attempt} attempt
   * @param {string} text
   */
  #receive(attempt, text) {
    attempt.silences = 0;
    try {
      const message = parseJson(text);
      if (message.type === "error" && message.id === undefined) {
        attempt.cause = new LivefetchError(message);
        return;
      }
      if (message.type === "progress") {
        attempt.cause = undefined;
        this.#failures = 0;
      }
      this.#listener.received(message);
    } catch (error) {
      this.#lose(attempt, unavailable(`a message could not be applied: ${error}`, error));
    }
  }

  /**
   * @param {Attempt} attempt
   * @param {number} millis
   */
  #renewIn(attempt, millis) {
    const renew = async () => {
      const token = await this.#tokens.get().catch(() => undefined);
      if (this.#attempt !== attempt) {
        return;
      }
      if (token !== undefined && token !== attempt.token) {
        attempt.token = token;
        attempt.send({ type: "auth", token });
      }
      this.#renewIn(attempt, token === undefined ? backOff(4) : this.#tokens.untilRenewal);
    };
    attempt.renewal = setTimeout(renew, Math.min(millis, LONGEST_TIMER));
  }

  /** @param {Attempt} attempt */
  #checkSilence(attempt) {
    attempt.silences++;
    if (attempt.silences > 2) {
      this.#lose(attempt, unavailable(`${this.#url} has gone silent`));
    } else if (attempt.silences === 2) {
      this.#listener.probe();
    }
  }

  #notOpened() {
    return unavailable(`the socket to ${this.#url} did not open. A proxy must pass WebSockets on.`);
  }

  /** @param {Attempt} attempt */
  #causeOfClose(attempt) {
    return attempt.open
      ? unavailable(`the connection to ${this.#url} was lost`)
      : unreachable(this.#url);
  }

  /**
   * @param {Attempt} attempt
   * @param {LivefetchError} cause
   */
  #lose(attempt, cause) {
    if (this.#attempt !== attempt) {
      return;
    }
    attempt.end();
    this.#attempt = undefined;
    if (cause.code === "unauthorized") {
      this.#tokens.discard(attempt.token);
      if (!this.#tokens.renewable) {
        this.stop();
        this.#listener.refused(cause);
        return;
      }
    }
    this.#retry = setTimeout(() => this.#connect(), backOff(++this.#failures));
    this.#listener.lost(cause);
  }
}

/** One WebSocket, with its timers and the messages that wait for their turn. */
class Attempt {
  open = false;
  silences = 0;
  /** @type {WebSocket | undefined} */
  socket;
  /** @type {string | undefined} */
  token;
  /** @type {LivefetchError | undefined} The service says why before it closes. */
  cause;
  /** @type {ReturnType<typeof setTimeout> | undefined} */
  renewal;
  /** @type {ReturnType<typeof setTimeout> | undefined} */
  opening;

  #watch;
  #sent = 0;
  /** @type {string[]} */
  #waiting = [];
  /** @type {ReturnType<typeof setTimeout> | undefined} */
  #second;

  /** @param {() => void} checkSilence */
  constructor(checkSilence) {
    this.#watch = setInterval(checkSilence, SILENCE_MILLIS);
  }

  /** @param {object} message */
  send(message) {
    if (this.open) {
      this.#waiting.push(stringifyJson(message));
      this.#flush();
    }
  }

  end() {
    this.open = false;
    clearInterval(this.#watch);
    clearTimeout(this.opening);
    clearTimeout(this.renewal);
    clearTimeout(this.#second);
    if (this.socket) {
      this.socket.onopen = this.socket.onmessage = this.socket.onclose = null;
      this.socket.close();
    }
  }

  #flush() {
    for (const text of this.#waiting.splice(0, MESSAGES_PER_SECOND - this.#sent)) {
      this.socket?.send(text);
      this.#sent++;
      this.#second ??= setTimeout(() => {
        this.#second = undefined;
        this.#sent = 0;
        this.#flush();
      }, 1000);
    }
  }
}
