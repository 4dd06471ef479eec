// The service hands these files to pages as they are, with no bundler, so they use no library.
import { Decimal } from "./decimal.js";

/** Any number with fewer digits, and no long exponent, survives as a JavaScript number. */
const MAY_LOSE_DIGITS = /(?:^|[\s:,[])-?(?:[\d.]{16}|[\d.]+[eE][+-]?\d{3})/;
const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g;

/** Begins a string that stands for a number. The service's own strings never hold it. */
const MARKER = "\u0000";

/**
 * Parses JSON from the service. A number that would lose digits becomes a bigint if it is whole,
 * and otherwise a Decimal.
 * @param {string} text
 * @returns {any}
 */
export function parseJson(text) {
  if (!MAY_LOSE_DIGITS.test(text)) {
    return JSON.parse(text);
  }
  let marked = false;
  const safe = text.replace(STRING_OR_NUMBER, (token) => {
    if (token.startsWith('"') || fitsNumber(token)) {
      return token;
    }
    marked = true;
    return JSON.stringify(MARKER + token);
  });
  return JSON.parse(safe, marked ? revive : undefined);
}

/**
 * Writes JSON for the service, with every digit of a bigint or a Decimal, a Date as a timestamp and
 * bytes in base64. It refuses what `JSON.stringify` would turn into null, which clears a value.
 * @param {unknown} value
 * @returns {string}
 */
export function stringifyJson(value) {
  if (typeof value === "bigint" || value instanceof Decimal) {
    return value.toString();
  }
  if (isNotFinite(value)) {
    throw new TypeError(`${value} cannot be sent`);
  }
  if (value instanceof Uint8Array) {
    return `"${btoa(Array.from(value, (byte) => String.fromCharCode(byte)).join(""))}"`;
  }
  if (Array.isArray(value) || value instanceof Set) {
    return `[${Array.from(value, stringifyJson).join(",")}]`;
  }
  if (typeof value !== "object" || value === null || hasOwnForm(value)) {
    return JSON.stringify(value) ?? "null";
  }
  const fields = (value instanceof Map ? [...value] : Object.entries(value))
    .filter(([, field]) => field !== undefined)
    .map(([name, field]) => `${JSON.stringify(String(name))}:${stringifyJson(field)}`);
  return `{${fields.join(",")}}`;
}

/** @param {unknown} value */
function isNotFinite(value) {
  return (typeof value === "number" || value instanceof Date) && !Number.isFinite(Number(value));
}

/** @param {object} value */
function hasOwnForm(value) {
  return "toJSON" in value && typeof value.toJSON === "function";
}

/**
 * @param {string} _name
 * @param {unknown} value
 */
function revive(_name, value) {
  if (typeof value !== "string" || !value.startsWith(MARKER)) {
    return value;
  }
  const text = value.slice(1);
  return /^-?\d+$/.test(text) ? BigInt(text) : new Decimal(text);
}

/** @param {string} token */
function fitsNumber(token) {
  const number = Number(token);
  if (/^-?\d+$/.test(token)) {
    return Number.isSafeInteger(number);
  }
  // The service writes an exponent for a double, which is the same number whatever its digits.
  if (/[eE]/.test(token) && Number.isFinite(number) && number !== 0) {
    return true;
  }
  return Number.isFinite(number) && significant(token) === significant(String(number));
}

/** @param {string} text */
function significant(text) {
  return text.replace(/[eE].*|[-.]/g, "").replace(/^0+|0+$/g, "");
}
