/**
 * The fields of a rejection, a problem document or a socket's error.
 * @typedef {{ code: string, message: string, op?: number, path?: string, column?: number }} Fault
 */

/** A refusal by the service, or a failure to reach it. */
export class LivefetchError extends Error {
  /**
   * @param {Fault} fault
   * @param {unknown} [cause]
   */
  constructor(fault, cause) {
    super(fault.message, cause === undefined ? undefined : { cause });
    this.name = "LivefetchError";
    /** One of the service's codes, such as `not-found`. `unavailable` is worth another try. */
    this.code = fault.code;
    /** The index of the operation at fault. */
    this.op = fault.op;
    /** The field at fault. */
    this.path = fault.path;
    /** Where in a predicate. */
    this.column = fault.column;
    /**
     * The id that the mutation was sent with. Sending it again with this id is always safe.
     * @type {string | undefined}
     */
    this.mutationId = undefined;
  }
}

/**
 * @param {string} message
 * @param {unknown} [cause]
 */
export function unavailable(message, cause) {
  return new LivefetchError({ code: "unavailable", message }, cause);
}

/**
 * A browser does not tell a page whether the service was down, or refused the page's origin.
 * @param {string} url
 * @param {unknown} [cause]
 */
export function unreachable(url, cause) {
  const origin = globalThis.location?.origin;
  const foreign = origin !== undefined && new URL(url).origin !== origin;
  const hint = foreign ? `, with --cors-origin ${origin}` : "";
  return unavailable(`nothing answers at ${url}. Is the service running${hint}?`, cause);
}

/**
 * Keeps one listener's exception from the others. It is reported as an uncaught one.
 * @param {() => void} call
 */
export function callListener(call) {
  try {
    call();
  } catch (error) {
    queueMicrotask(() => {
      throw error;
    });
  }
}
