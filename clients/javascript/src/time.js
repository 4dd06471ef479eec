const FIRST_PAUSE = 100;
const LONGEST_PAUSE = 5000;

/** A timer fires at once if it is given more. */
export const LONGEST_TIMER = 2 ** 31 - 1;

/**
 * The pause before another attempt. It is random, so that clients do not all return together.
 * @param {number} failures from 1
 */
export function backOff(failures) {
  return Math.min(LONGEST_PAUSE, FIRST_PAUSE * 2 ** failures) * (0.5 + Math.random() / 2);
}

/**
 * Runs work under a deadline, which ends with it.
 * @template T
 * @param {number} millis
 * @param {AbortSignal | undefined} caller
 * @param {(deadline: Deadline) => Promise<T>} work
 */
export async function within(millis, caller, work) {
  const deadline = new Deadline(millis, caller);
  try {
    return await work(deadline);
  } finally {
    deadline.release();
  }
}

/** The end of a call: when its time is up, or when its caller aborts it. */
export class Deadline {
  #controller = new AbortController();
  #caller;
  #timer;
  #abort = () => this.#controller.abort();

  /**
   * @param {number} millis
   * @param {AbortSignal} [caller]
   */
  constructor(millis, caller) {
    caller?.throwIfAborted();
    this.#caller = caller;
    this.#timer = setTimeout(this.#abort, Math.min(millis, LONGEST_TIMER));
    caller?.addEventListener("abort", this.#abort);
  }

  get signal() {
    return this.#controller.signal;
  }

  /**
   * Settles as the work does, unless the end comes first.
   * @template T
   * @param {Promise<T>} work
   * @param {() => Error} tooLate gives the error for a time-out
   * @returns {Promise<T>}
   */
  race(work, tooLate) {
    return new Promise((resolve, reject) => {
      const end = () => reject(this.#caller?.aborted ? this.#caller.reason : tooLate());
      this.signal.addEventListener("abort", end);
      work.then(resolve, reject).finally(() => this.signal.removeEventListener("abort", end));
      if (this.signal.aborted) {
        end();
      }
    });
  }

  /**
   * Resolves after that time, or at the end.
   * @param {number} millis
   * @returns {Promise<void>}
   */
  pause(millis) {
    return new Promise((resolve) => {
      const wake = () => {
        clearTimeout(timer);
        this.signal.removeEventListener("abort", wake);
        resolve();
      };
      const timer = setTimeout(wake, millis);
      this.signal.addEventListener("abort", wake);
    });
  }

  /** Stops whatever still runs under it. */
  release() {
    clearTimeout(this.#timer);
    this.#caller?.removeEventListener("abort", this.#abort);
    this.#abort();
  }
}
