import assert from "node:assert/strict";
import { test } from "node:test";
import { Livefetch } from "../src/node.js";

/** Each call is refused before anything is sent, so this needs no service. */
const client = new Livefetch({ url: "http://127.0.0.1:1", timeout: 1 });
const op = { op: "delete", entity: "Player", id: "a" };

test("an option that would be passed over is refused", async () => {
  const stray = /there is no option "stor". The options are .*store/;

  assert.throws(() => new Livefetch({ url: "http://127.0.0.1:1", stor: "a" }), stray);
  await assert.rejects(client.send(op, { stor: "a" }), stray);
  await assert.rejects(client.find("Player", "a", { stor: "a" }), stray);
  await assert.rejects(client.snapshot("ranking", { limit: 5 }), /It belongs in "window"/);
  assert.throws(() => client.follow("ranking", { around: "a" }).close(), /It belongs in "window"/);
});

test("a window that names no place is refused", async () => {
  for (const window of [{}, { around: undefined }, { around: null, before: 5 }]) {
    assert.throws(() => client.follow("ranking", { window }).close(), /a window needs a value/);
    await assert.rejects(client.snapshot("ranking", { window }), /a window needs a value/);
  }
});

test("a call cannot name two stores", async () => {
  await assert.rejects(client.send({ ...op, store: "a" }, { store: "b" }), /two stores/);
  await assert.rejects(
    client.fetch({ entity: "Player", store: "a" }, { store: "b" }),
    /two stores/,
  );
});
