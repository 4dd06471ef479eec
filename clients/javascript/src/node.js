import { WebSocket } from "ws";
import { Livefetch as PortableLivefetch } from "./livefetch.js";

/** @import { Options } from "./livefetch.js" */

export * from "./index.js";

/** Node 20 has no WebSocket of its own. */
export class Livefetch extends PortableLivefetch {
  /** @param {Options} options */
  constructor(options) {
    super({ WebSocket: /** @type {any} */ (WebSocket), ...options });
  }
}
