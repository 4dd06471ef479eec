import assert from "node:assert/strict";
import { test } from "node:test";
import { Decimal, parseJson, stringifyJson } from "../src/index.js";

test("a number stays a number wherever that loses nothing", () => {
  const text = "[0,-1.5,9007199254740991,0.30000000000000004,1.0E-300,4.9E-324,1.25E23,4.090]";
  assert.deepEqual(parseJson(text), JSON.parse(text));
});

test("any other keeps every digit, in and out", () => {
  for (const [text, value] of [
    ["9007199254740992", 9007199254740992n],
    ["-9223372036854775808", -9223372036854775808n],
    ["0.12345678901234567890", new Decimal("0.12345678901234567890")],
    ["9007199254740993.5", new Decimal("9007199254740993.5")],
    ["999999999999999.99", new Decimal("999999999999999.99")],
    ["1E+2000", new Decimal("1E+2000")],
    ["1E-2000", new Decimal("1E-2000")],
  ]) {
    assert.deepEqual(parseJson(text), value);
    assert.deepEqual(parseJson(`{"a":[${text}],"b":${text}}`), { a: [value], b: value });
    assert.equal(stringifyJson({ a: [value] }), `{"a":[${text}]}`);
  }
});

test("digits in a string, beside any escapes, are left alone", () => {
  const value = { ': 12345678901234567890"': '\\", 12345678901234567890 \\', n: 2n ** 60n };
  assert.deepEqual(parseJson(stringifyJson(value)), value);
  const long = `${'\\"'.repeat(250_000)} 12345678901234567890`;
  assert.equal(parseJson(JSON.stringify(long)), long);
});

test("dates, bytes, sets and maps are written as the service reads them", () => {
  const value = {
    at: new Date(0),
    bytes: new Uint8Array([0, 255]),
    ids: new Set(["a"]),
    map: new Map([["k", 1n]]),
    absent: undefined,
  };
  assert.equal(
    stringifyJson(value),
    '{"at":"1970-01-01T00:00:00.000Z","bytes":"AP8=","ids":["a"],"map":{"k":1}}',
  );
});

test("what would turn into null, or into other JSON, is refused", () => {
  for (const value of [Number.NaN, Number.POSITIVE_INFINITY, new Date("no date")]) {
    assert.throws(() => stringifyJson({ value }), /cannot be sent/);
  }
  assert.throws(() => new Decimal('1,"admin":true'), /needs a number/);
});
