import assert from "node:assert/strict";
import { randomUUID } from "node:crypto";
import { test } from "node:test";
import { Decimal } from "../../src/node.js";
import { clientFor, ids, jwt, player, proxyFor } from "./support.js";

const addPoint = { op: "upsert", entity: "Player", id: "a", add: { points: 1 } };

test("a mutation whose answer is lost is sent again, and applied once", async (t) => {
  const proxy = await proxyFor(t);
  const client = clientFor(t, { url: proxy.url });
  proxy.answersToLose = 2;

  const result = await client.send(addPoint);

  assert.deepEqual([result.status, result.seq, result.duplicate], ["applied", 1, true]);
  assert.equal((await client.find("Player", "a")).values.points, 1);
});

test("a rejection throws, and says where", async (t) => {
  const sent = clientFor(t).send({ id: "m1", ops: [addPoint, player("b", { points: "many" })] });

  await assert.rejects(sent, {
    name: "LivefetchError",
    code: "invalid-value",
    op: 1,
    path: "values.points",
    mutationId: "m1",
  });
});

test("a call gives up at its time-out with the last cause, or when it is aborted", async (t) => {
  const proxy = await proxyFor(t);
  const client = clientFor(t, { url: proxy.url });
  proxy.down = true;

  const failure = await client.send(addPoint, { timeout: 500 }).catch((error) => error);
  assert.match(failure.message, /nothing answers at/);
  await assert.rejects(client.find("Player", "a", { signal: AbortSignal.timeout(50) }), {
    name: "TimeoutError",
  });

  proxy.down = false;
  const again = { id: failure.mutationId, ops: [addPoint] };
  assert.equal((await client.send(again, { until: "accepted" })).status, "pending");
  assert.equal((await client.send(again)).seq, 1);
});

test("integers and decimals lose no digits on any route", async (t) => {
  const client = clientFor(t);
  const list = client.follow("ranking");
  const values = { points: 2n ** 63n - 1n, prize: new Decimal("0.12345678901234567890") };
  await list.loaded();

  await client.send(player("..", values), { until: "shown" });

  const snapshot = await client.snapshot("ranking", { window: { around: ".." } });
  for (const object of [
    list.state.objects[0],
    snapshot.sections[0].objects[0],
    await client.find("Player", ".."),
  ]) {
    assert.deepEqual({ points: object.values.points, prize: object.values.prize }, values);
  }
});

test("a fetch gives a page, and fetchAll every page", async (t) => {
  const client = clientFor(t);
  await client.send([3, 1, 2, 5, 4].map((points) => player(`p${points}`, { points })));
  const request = { entity: "Player", sort: "points", result: "ids", batchSize: 2 };

  const all = [];
  for await (const id of client.fetchAll(request)) {
    all.push(id);
  }

  assert.deepEqual((await client.fetch(request)).ids, ["p1", "p2"]);
  assert.deepEqual(all, ["p1", "p2", "p3", "p4", "p5"]);
  assert.equal(await client.find("Player", "p1", { asOf: 0 }), null);
  await assert.rejects(client.fetch({ entity: "Plyer" }), /Did you mean "Player"/);
});

test("a refused token is replaced once, and a good one is kept", async (t) => {
  const tokens = ["refused", jwt(), "unused"];
  const client = clientFor(t, { token: async () => tokens.shift() });

  await Promise.all([client.send(addPoint), client.send(addPoint)]);

  assert.deepEqual(tokens, ["unused"]);
  await assert.rejects(clientFor(t, { token: () => "refused" }).send(addPoint), {
    code: "unauthorized",
  });
});

test("every call can name another store", async (t) => {
  const client = clientFor(t);
  const store = randomUUID();

  assert.equal((await client.send([player("a")], { store })).store, store);

  assert.equal((await client.fetch({ entity: "Player", result: "count" }, { store })).count, 1);
  assert.equal((await client.fetchAll({ entity: "Player" }, { store }).next()).value.id, "a");
  assert.equal((await client.find("Player", "a", { store })).id, "a");
  assert.equal((await client.snapshot("by-side", { store })).objects[0].id, "a");
  assert.equal(await client.find("Player", "a"), null);
});

test("an end user follows a bound list, is refused, and erases what is theirs", async (t) => {
  const client = clientFor(t, { token: jwt(600, ["player"]), store: "default" });
  const list = client.follow("own");
  await list.loaded();
  const own = { entity: "Player", id: "ada" };

  const result = await client.send({ op: "insert", ...own }, { until: "shown" });
  assert.deepEqual([result.actor, ids(list)], ["ada", ["ada"]]);

  await assert.rejects(client.send({ id: "m1", ops: [{ op: "erase", ...own, id: "bob" }] }), {
    code: "forbidden",
    mutationId: "m1",
  });
  await assert.rejects(client.follow("ranking").loaded(), { code: "forbidden" });

  await client.send({ op: "erase", ...own }, { until: "shown" });
  assert.deepEqual(ids(list), []);
});
