export { Decimal } from "./decimal.js";
export { LivefetchError } from "./error.js";
export { parseJson, stringifyJson } from "./json.js";
export { LiveList } from "./live-list.js";
export { Livefetch } from "./livefetch.js";
export * from "./types/index.js";
