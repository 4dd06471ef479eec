import assert from "node:assert/strict";
import { randomUUID } from "node:crypto";
import { EventEmitter, once } from "node:events";
import { test } from "node:test";
import { setTimeout } from "node:timers/promises";
import { WebSocket } from "ws";
import { clientFor, ids, jwt, player, proxyFor, stateWhere, url } from "./support.js";

const players = (count) => Array.from({ length: count }, (_, n) => player(`p${n}`, { points: -n }));

test("when a send that waits to be shown returns, every list shows it", async (t) => {
  const client = clientFor(t);
  await client.send(players(20));
  const top = client.follow("ranking", { window: { limit: 2 } });
  const me = client.follow("ranking", { window: { around: "p9", before: 1, after: 1 } });
  const sides = client.follow("by-side");
  await Promise.all([top.loaded(), me.loaded(), sides.loaded()]);

  await client.send(player("p9", { points: 5, side: "right" }), { until: "shown" });

  assert.deepEqual(ids(top), ["p9", "p0"]);
  assert.deepEqual(me.state.window, { offset: 0, total: 20, anchor: 0 });
  assert.deepEqual(
    sides.state.sections.map(({ name, totals }) => [name, totals["@count"]]),
    [
      ["left", 19],
      ["right", 1],
    ],
  );
  const untouched = top.state;
  const team = { op: "insert", entity: "Team", values: { name: "x" } };
  await client.send(team, { until: "shown" });
  assert.equal(top.state, untouched);
});

test("such a send also waits for a list that is still loading", async (t) => {
  const store = randomUUID();
  const held = [];
  /** Keeps every `follow` but the first back. */
  class Holding extends WebSocket {
    send(text) {
      if (text.includes('"follow"') && !text.includes('"sides"') && !held.released) {
        held.push(() => super.send(text));
      } else {
        super.send(text);
      }
    }
  }
  const client = clientFor(t, { store, WebSocket: Holding });
  const sides = client.follow("sides");
  const late = client.follow("ranking", { window: { around: "a" } });
  client.follow("rankin");
  await sides.loaded();

  const sent = client.send(player("a"), { until: "shown" }).then(() => late.state);
  await stateWhere(sides, ({ objects }) => objects.length === 1);
  await client.find("Player", "a");
  held.released = true;
  for (const release of held) {
    release();
  }

  assert.equal((await sent).window.anchor, 0);
});

test("a state names the window that its rows answer", async (t) => {
  const client = clientFor(t);
  await client.send(players(3));
  const list = client.follow("ranking", { window: { limit: 1 } });
  await list.loaded();

  list.move({ limit: 2 }).move({ limit: 3 });
  assert.deepEqual(list.state.requested, { limit: 1 });
  const seen = [];
  list.subscribe(({ requested, objects }) => seen.push(requested.limit - objects.length));

  assert.deepEqual((await list.loaded()).requested, { limit: 3 });
  assert.deepEqual(new Set(seen), new Set([0]));
});

test("no listener ever sees two lists disagree, though the connection breaks", async (t) => {
  const proxy = await proxyFor(t);
  const store = randomUUID();
  const writer = clientFor(t, { store });
  const client = clientFor(t, { store, url: proxy.url });
  await writer.send(players(5));
  const all = client.follow("ranking");
  const sides = client.follow("sides");
  await Promise.all([all.loaded(), sides.loaded()]);
  const sum = (list, name) => list.state.objects.reduce((n, { values }) => n + values[name], 0);
  const seen = [];
  for (const list of [all, sides]) {
    list.subscribe(() => seen.push([sum(all, "points"), sum(sides, "@sum.points")]));
  }

  for (let n = 1; n <= 30; n++) {
    await writer.send(player(`p${n % 5}`, { points: n, side: n % 3 ? "left" : "right" }));
    if (n % 10 === 0) {
      proxy.cut();
      await stateWhere(all, ({ status }) => status === "reconnecting");
    }
  }
  await client.send(player("p0", { points: 100 }), { until: "shown" });

  assert.deepEqual(seen.at(-1), [210, 210]);
  assert.deepEqual(
    seen.filter(([left, right]) => left !== right),
    [],
  );
});

test("after a new connection, the lists wait for the last one to come back", async (t) => {
  const proxy = await proxyFor(t);
  let holding = false;
  const held = new EventEmitter();
  class Holding extends WebSocket {
    send(text) {
      holding && text.includes("sides")
        ? held.emit("follow", () => super.send(text))
        : super.send(text);
    }
  }
  const client = clientFor(t, { url: proxy.url, WebSocket: Holding });
  const all = client.follow("ranking");
  await Promise.all([all.loaded(), client.follow("sides").loaded()]);
  holding = true;
  const asked = once(held, "follow");
  proxy.cut();
  await client.send(player("a"));

  const [release] = await asked;
  await setTimeout(500);
  assert.deepEqual([all.state.status, ids(all)], ["reconnecting", []]);
  release();

  await stateWhere(all, ({ objects, status }) => status === "live" && objects.length === 1);
});

test("thousands of moves become a few, and end at the last window", async (t) => {
  const client = clientFor(t);
  await client.send(players(50));
  const list = client.follow("ranking", { window: { limit: 1 } });
  await list.loaded();
  let states = 0;
  list.subscribe(() => states++);

  for (let n = 0; n <= 5040; n++) {
    list.move({ offset: n % 50, limit: 2 });
  }
  await list.loaded();

  assert.deepEqual(ids(list), ["p40", "p41"]);
  assert.ok(states <= 3, `${states} states`);
  assert.equal((await list.move().loaded()).objects.length, 50);
});

test("a burst of lists and writes stays inside the service's limits", async (t) => {
  const proxy = await proxyFor(t);
  const client = clientFor(t, { url: proxy.url });
  const list = client.follow("ranking");
  await list.loaded();

  for (let n = 0; n < 800; n++) {
    client.follow("by-level", { variables: { level: 1 } }).close();
  }
  await client.follow("sides").loaded();
  assert.equal(proxy.connections, 1);
  await Promise.all(players(100).map((op) => client.send(op, { until: "shown" })));

  assert.equal(list.state.objects.length, 100);
});

test("a listener gets the change sets that lead to each state", async (t) => {
  const client = clientFor(t);
  const list = client.follow("by-level", { variables: { level: 2 } });
  const calls = [];
  list.subscribe(({ status }, changeSets) =>
    calls.push([status, changeSets?.flatMap(({ changes }) => changes.map(({ type }) => type))]),
  );
  await list.loaded();

  await client.send(player("a", { level: 2 }), { until: "shown" });
  list.close();

  assert.deepEqual(calls, [
    ["loading", undefined],
    ["live", undefined],
    ["live", ["insert"]],
    ["closed", []],
  ]);
});

test("a list that is refused fails alone, and a better window brings it back", async (t) => {
  const client = clientFor(t);
  const good = client.follow("ranking");
  const wide = client.follow("ranking", { window: { limit: 1e6 } });

  await assert.rejects(client.follow("rankin").loaded(), /Did you mean "ranking"/);
  await assert.rejects(wide.loaded(), { code: "too-large" });

  assert.equal((await good.loaded()).status, "live");
  assert.equal((await wide.move({ limit: 1 }).loaded()).status, "live");
});

test("a list that has failed can be tried again", async (t) => {
  const admin = { Authorization: `Bearer ${jwt(600, ["admin"])}` };
  const list = clientFor(t).follow("later");
  await assert.rejects(list.loaded(), /no view "later"/);

  await fetch(`${url}/v1/views/later`, {
    method: "PUT",
    headers: admin,
    body: '{"entity":"Team"}',
  });

  assert.equal((await list.retry().loaded()).status, "live");
});

test("a socket that a proxy never answers says so", async (t) => {
  const proxy = await proxyFor(t);
  proxy.mute = true;
  const list = clientFor(t, { url: proxy.url }).follow("ranking");

  const { error } = await stateWhere(list, (state) => state.error);

  assert.match(error.message, /A proxy must pass WebSockets on/);
});

test("lists outlast a function that gives refused tokens for a while", async (t) => {
  let refused = 0;
  const list = clientFor(t, { token: () => jwt(refused++ < 6 ? -60 : 600) }).follow("ranking");

  assert.equal((await stateWhere(list, (state) => state.error)).error.code, "unauthorized");
  assert.equal((await list.loaded()).status, "live");
});

test("a list says why it cannot load, and loads once it can", async (t) => {
  const proxy = await proxyFor(t);
  proxy.down = true;
  const list = clientFor(t, { url: proxy.url }).follow("ranking");

  await assert.rejects(list.loaded({ timeout: 500 }), /nothing answers at/);
  proxy.down = false;

  assert.equal((await list.loaded()).error, null);
});

test("a token is renewed in time on the same socket, and a fixed one ends its lists", async (t) => {
  const proxy = await proxyFor(t);
  const store = randomUUID();
  const renewing = clientFor(t, { store, url: proxy.url, token: () => jwt(1) }).follow("ranking");
  await renewing.loaded();
  const fixed = clientFor(t, { store, token: jwt(2) }).follow("ranking");

  const { error } = await stateWhere(fixed, ({ status }) => status === "failed");
  await clientFor(t, { store }).send(player("a"));

  assert.equal(error.code, "unauthorized");
  await stateWhere(renewing, ({ objects }) => objects.length === 1);
  assert.equal(proxy.connections, 1);
});
