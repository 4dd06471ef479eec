import { CHART_MILLIS } from "./chart.js";
import { LivefetchError } from "./client.js";

/** @import { Point } from "./chart.js" */

const INTERVAL_MILLIS = 2000;

/**
 * Asks a route again and again while the tab is in sight, and keeps the answers that a chart needs.
 * @template T
 */
export class Readings {
  /** @type {unknown} Why the last attempt gave no answer. */
  failure;
  /** @type {{ time: number, answer: T }[]} */
  #readings = [];
  #changes = new EventTarget();

  /**
   * @param {() => Promise<T>} ask
   * @param {AbortSignal} signal
   */
  constructor(ask, signal) {
    this.#run(ask, signal);
  }

  get latest() {
    return this.#readings.at(-1)?.answer;
  }

  /**
   * Empty if the latest answer lacks the value, so that an old one never passes for the present.
   * @param {(answer: T) => number | undefined} pick
   * @returns {Point[]}
   */
  series(pick) {
    if (this.latest === undefined || pick(this.latest) === undefined) {
      return [];
    }
    return this.#readings.flatMap(({ time, answer }) => {
      const value = pick(answer);
      return value === undefined ? [] : [{ time, value }];
    });
  }

  /**
   * Calls the listener now, and after each attempt.
   * @param {() => void} listener
   * @param {AbortSignal} signal
   */
  subscribe(listener, signal) {
    this.#changes.addEventListener("change", listener, { signal });
    listener();
  }

  /**
   * @param {() => Promise<T>} ask
   * @param {AbortSignal} signal
   */
  async #run(ask, signal) {
    while (!signal.aborted && !isRefusal(this.failure)) {
      if (!document.hidden) {
        try {
          const answer = await ask();
          const time = performance.now();
          const kept = this.#readings.filter((reading) => reading.time > time - CHART_MILLIS);
          this.#readings = [...kept, { time, answer }];
          this.failure = undefined;
        } catch (failure) {
          this.failure = failure;
        }
        this.#changes.dispatchEvent(new Event("change"));
      }
      await new Promise((resume) => setTimeout(resume, INTERVAL_MILLIS));
    }
  }
}

/** @param {unknown} failure */
function isRefusal(failure) {
  return failure instanceof LivefetchError && ["unauthorized", "forbidden"].includes(failure.code);
}
