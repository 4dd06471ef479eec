import { createHmac, randomUUID } from "node:crypto";
import { once } from "node:events";
import { connect, createServer } from "node:net";
import { Livefetch } from "../../src/node.js";

/** The service that Maven's JavaScriptClientTest has started, and the secret of its JWTs. */
const { LIVEFETCH_TEST_URL: url, LIVEFETCH_TEST_SECRET: secret } = process.env;

export { url };

export function jwt(seconds = 600, roles = ["read", "write"]) {
  const claims = { sub: "ada", roles, exp: Math.ceil(Date.now() / 1000) + seconds };
  const body = [{ alg: "HS256" }, claims]
    .map((part) => Buffer.from(JSON.stringify(part)).toString("base64url"))
    .join(".");
  return `${body}.${createHmac("sha256", secret).update(body).digest("base64url")}`;
}

/** A client that the test closes at its end. Its store is new unless the options name one. */
export function clientFor(t, options) {
  const client = new Livefetch({ url, token: jwt(), store: randomUUID(), ...options });
  t.after(() => client.close());
  return client;
}

export const player = (id, values) => ({ op: "upsert", entity: "Player", id, values });
export const ids = (list) => list.state.objects.map(({ id }) => id);

/** Resolves with the list's first state that passes. */
export function stateWhere(list, passes) {
  return new Promise((resolve) => list.subscribe((state) => passes(state) && resolve(state)));
}

/** Stands before the service on loopback, and fails on command. */
export async function proxyFor(t) {
  const sockets = new Set();
  const proxy = { down: false, mute: false, answersToLose: 0, connections: 0 };
  proxy.cut = () => {
    for (const socket of sockets) {
      socket.destroy();
    }
  };
  const server = createServer((client) => {
    if (proxy.down) {
      client.destroy();
      return;
    }
    proxy.connections++;
    const service = connect(Number(new URL(url).port), "127.0.0.1");
    for (const socket of [client, service]) {
      sockets.add(socket);
      socket.on("error", () => {});
      socket.on("close", () => client.destroy() && service.destroy());
    }
    if (!proxy.mute) {
      client.pipe(service);
    }
    service.on("data", (data) =>
      proxy.answersToLose-- > 0 ? client.destroy() : client.write(data),
    );
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  t.after(() => server.close() && proxy.cut());
  proxy.url = `http://127.0.0.1:${server.address().port}`;
  return proxy;
}
