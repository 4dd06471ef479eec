// Connects, and shows the page that the address names.
import { amendAddress, go, linkTo, readAddress } from "./address.js";
import { attempt, byId, element } from "./dom.js";
import { Editor } from "./editor.js";
import { fetchPage } from "./pages/fetch.js";
import { historyPage } from "./pages/history.js";
import { modelPage } from "./pages/model.js";
import { mutatePage } from "./pages/mutate.js";
import { overviewPage } from "./pages/overview.js";
import { rejectionsPage } from "./pages/rejections.js";
import { viewsPage } from "./pages/views.js";
import { Readings } from "./readings.js";
import { Service } from "./service.js";

/** @import { Context, Status } from "./types.js" */

/** @type {Map<string, (context: Context) => Promise<Node[]> | Node[]>} */
const PAGES = new Map(
  Object.entries({
    views: viewsPage,
    fetch: fetchPage,
    history: historyPage,
    mutate: mutatePage,
    rejections: rejectionsPage,
    model: modelPage,
  }),
);

const PAGE_NAMES = ["overview", ...PAGES.keys()];

const main = /** @type {HTMLElement} */ (document.querySelector("main"));
const storeInput = /** @type {HTMLInputElement} */ (byId("store"));
const tokenInput = /** @type {HTMLInputElement} */ (byId("token"));

let leaving = new AbortController();
/** @type {{ token: string, statuses: Readings<Status>, ended: AbortController } | undefined} */
let watching;

byId("connection").onsubmit = (event) => {
  event.preventDefault();
  sessionStorage.setItem("token", tokenInput.value.trim());
  const { page, query } = readAddress();
  go(page, { ...Object.fromEntries(query), store: storeInput.value.trim() });
};
addEventListener("hashchange", () => attempt(show));
attempt(show);

async function show() {
  leaving.abort();
  leaving = new AbortController();
  const { signal } = leaving;
  const token = takeToken();
  const { page } = readAddress();
  storeInput.value = readAddress().query.get("store") ?? "";
  showLinks(page);
  const focused =
    main.contains(document.activeElement) && document.activeElement?.getAttribute("name");
  byId("editor").replaceChildren();
  try {
    const nodes =
      page === "overview" ? openOverview(token, signal) : await open(page, token, signal);
    signal.throwIfAborted();
    showLinks(page);
    main.id = page;
    main.replaceChildren(...nodes);
    /** @type {HTMLElement | null} */
    const successor = focused ? main.querySelector(`[name="${CSS.escape(focused)}"]`) : null;
    successor?.focus();
  } catch (failure) {
    signal.throwIfAborted();
    main.replaceChildren();
    throw failure;
  }
}

/** A link can bring a token. It stays in this tab, and leaves the address at once. */
function takeToken() {
  const { page, query } = readAddress();
  const token = query.get("token") ?? sessionStorage.getItem("token") ?? "";
  sessionStorage.setItem("token", token);
  tokenInput.value = token;
  const fields = { ...Object.fromEntries(query), token: undefined };
  history.replaceState(null, "", linkTo(PAGE_NAMES.includes(page) ? page : "views", fields));
  return token;
}

/**
 * It needs no model, so it opens while PostgreSQL is down.
 * @param {string} token
 * @param {AbortSignal} signal
 */
function openOverview(token, signal) {
  const service = new Service("default", token);
  const statuses = statusesFor(service, token);
  statuses.subscribe(() => statuses.latest && showName(statuses.latest.name), signal);
  return overviewPage(service, statuses, signal);
}

/**
 * @param {string} page
 * @param {string} token
 * @param {AbortSignal} signal
 */
async function open(page, token, signal) {
  const anyStore = new Service("default", token);
  const [model, { views, overridden }, stores] = await Promise.all([
    anyStore.call("GET", "model").catch(explainRefusal),
    anyStore.call("GET", "views").catch(explainRefusal),
    storeNames(anyStore),
  ]);
  signal.throwIfAborted();
  if (!readAddress().query.has("store") && !stores.includes("default")) {
    amendAddress({ store: stores[0] });
  }
  const { query } = readAddress();
  const service = new Service(query.get("store") ?? "default", token);
  signal.addEventListener("abort", () => service.client.close());
  storeInput.value = service.store;
  byId("store-names").replaceChildren(...stores.map((store) => new Option(store)));
  showName(model.name);
  statusesFor(anyStore, token);
  const editor = new Editor(service, model, signal);
  /** @type {Context["edit"]} */
  const edit = (entity, id) => void attempt(() => editor.open(entity, id));
  const nodes = await PAGES.get(page)?.({ service, model, views, overridden, query, signal, edit });
  const [, entity, id] = query.get("edit")?.match(/^(.*?)\/(.*)$/s) ?? [];
  if (entity) {
    edit(entity, id);
  }
  return nodes ?? [];
}

/**
 * None for a token that may not list them, whose other refusals say more.
 * @param {Service} service
 * @returns {Promise<string[]>}
 */
function storeNames(service) {
  return service.call("GET", "stores", { query: { batchSize: "100" } }).then(
    ({ stores }) => stores.map((/** @type {{ store: string }} */ { store }) => store),
    () => [],
  );
}

/**
 * They outlive a page, so that the overview's charts have a past when it is opened.
 * @param {Service} service
 * @param {string} token
 */
function statusesFor(service, token) {
  if (watching?.token !== token) {
    watching?.ended.abort();
    const ended = new AbortController();
    watching = {
      token,
      ended,
      statuses: new Readings(() => service.call("GET", "status"), ended.signal),
    };
  }
  return watching.statuses;
}

/** @param {Error & { code?: string }} failure */
function explainRefusal(failure) {
  if (failure.code === "unauthorized" || failure.code === "forbidden") {
    failure.message +=
      ". Enter a token with the right read or admin above. A demo prints one as it starts.";
  }
  throw failure;
}

/** @param {string} current */
function showLinks(current) {
  const nav = /** @type {HTMLElement} */ (document.querySelector("header nav"));
  PAGE_NAMES.forEach((page, index) => {
    const link =
      nav.children[index] ??
      nav.appendChild(element("a", {}, page.charAt(0).toUpperCase() + page.slice(1)));
    link.setAttribute("href", linkTo(page));
    link.ariaCurrent = page === current ? "page" : null;
  });
}

/** @param {string} name */
function showName(name) {
  byId("model-name").textContent = name;
  document.title = `${name} · livefetch`;
}
