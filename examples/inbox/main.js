import { fill, one, Rows } from "../shared/dom.js";
import { report, signIn, watch } from "../shared/session.js";
import { Thread } from "./thread.js";
import { timeOrDate } from "./times.js";

/** @import { Row } from "/client/index.js" */

const { user, service } = await signIn();
const inbox = service.follow("inbox");
const snoozed = service.follow("snoozed");
const thread = new Thread(service, user.sub, markRead);

/** @type {string | undefined} The id of the conversation that is open. */
let current;
/** @type {string | undefined} The last `readAt` that was sent for it. */
let markedRead;
/** @type {Map<string | undefined, string>} What was typed in each conversation, but not sent. */
const drafts = new Map();

/** @type {Rows<Row>} */
const conversations = new Rows("#conversation", (node, { values }) => {
  const latest = values["conversation.messages"]?.[0]?.values;
  fill(node, {
    title: values["conversation.title"],
    time: latest && timeOrDate(latest.sentAt),
    preview: latest && `${latest["author.name"]}: ${latest.text}`,
    unread: values.unread || "",
  });
  if (values.snoozedUntil) {
    fill(node, { preview: `Until ${timeOrDate(values.snoozedUntil)}` });
  }
  node.ariaCurrent = String(values.conversation === current);
  one("button", node).onclick = () => open(values.conversation);
});

/** @type {Rows<Row>} */
const hits = new Rows("#conversation", (node, { id, values }) => {
  fill(node, {
    title: values["conversation.title"],
    time: timeOrDate(values.sentAt),
    preview: `${values["author.name"]}: ${values.text}`,
  });
  one("button", node).onclick = () => open(values.conversation, id);
});

// Both lists have changed before either listener is called, so a row is never in both or neither.
watch(inbox, draw);
watch(snoozed, draw);
document.addEventListener("visibilitychange", markRead);
one("#back").onclick = () => open(undefined);

const compose = /** @type {HTMLInputElement} */ (one("#compose input"));
compose.oninput = () => drafts.set(current, compose.value);
one("#compose").onsubmit = (event) => {
  event.preventDefault();
  const [conversation, text] = [current, compose.value];
  compose.value = "";
  drafts.delete(conversation);
  thread.showNewest();
  service
    .send({ op: "insert", entity: "Message", values: { conversation, text } })
    .catch((error) => {
      drafts.set(conversation, drafts.get(conversation) || text);
      compose.value = drafts.get(current) ?? "";
      report(error);
    });
};

const snooze = /** @type {HTMLSelectElement} */ (one("#snooze"));
snooze.onchange = () => {
  updateMembership({
    values: { snoozedUntil: new Date(Date.now() + 1000 * Number(snooze.value)) },
  });
  snooze.value = "";
  open(undefined);
};
one("#wake").onclick = () => updateMembership({ values: { snoozedUntil: null } });

const search = /** @type {HTMLInputElement} */ (one("#search"));
search.oninput = () => showHits(search.value).catch(report);

const confirmation = /** @type {HTMLDialogElement} */ (one("#confirm-forget"));
one("#forget").onclick = () => {
  confirmation.returnValue = "";
  confirmation.showModal();
};
confirmation.onclose = () => {
  if (confirmation.returnValue === "erase") {
    open(undefined);
    service
      .send({ op: "erase", entity: "User", id: user.sub }, { until: "shown" })
      .then(() => showHits(search.value))
      .then(() => /** @type {HTMLDialogElement} */ (one("#forgotten")).showModal(), report);
  }
};

// The address names the open conversation, so reloading and going back work.
const openAddress = () => show(decodeURIComponent(location.hash.slice(1)) || undefined);
addEventListener("popstate", openAddress);
openAddress();

function draw() {
  /** @type {NodeListOf<HTMLElement>} */
  const ages = document.querySelectorAll("[data-age]");
  /** @type {[HTMLElement, readonly Row[]][]} */
  const sections = [...ages].map((section) => [
    one("ol", section),
    inbox.state.sections.find(({ name }) => name === section.dataset.age)?.objects ?? [],
  ]);
  conversations.show(...sections, [one("#snoozed ol"), snoozed.state.objects]);
  one("#inbox").dataset.status = inbox.state.status;
  fill(one("#lists"), { "all-unread": `${inbox.state.totals["@sum.unread"] ?? 0} unread` });

  const values = membership()?.values;
  document.body.classList.toggle("reading", values !== undefined);
  fill(one("#thread"), { title: values?.["conversation.title"] });
  snooze.hidden = Boolean(values?.snoozedUntil);
  one("#wake").hidden = !snooze.hidden;
}

/**
 * @param {string | undefined} conversation none to close the one that is open
 * @param {string} [message]
 */
function open(conversation, message) {
  if (conversation !== current) {
    history.pushState(null, "", `#${encodeURIComponent(conversation ?? "")}`);
  }
  show(conversation, message);
}

/**
 * @param {string | undefined} conversation
 * @param {string} [message]
 */
function show(conversation, message) {
  current = conversation;
  compose.value = drafts.get(conversation) ?? "";
  markedRead = undefined;
  draw();
  if (conversation === undefined) {
    thread.close();
  } else {
    thread.open(conversation, message);
  }
}

/** It sends the message's own time, so this device's clock plays no part. */
function markRead() {
  const readAt = thread.newestSeen;
  if (readAt && readAt !== markedRead && !document.hidden && membership()?.values.unread > 0) {
    markedRead = readAt;
    updateMembership({ max: { readAt } });
  }
}

/** @param {string} typed */
async function showHits(typed) {
  const text = typed.trim();
  const found = text
    ? (await service.fetch({ request: "search", variables: { text } })).objects
    : [];
  if (typed === search.value) {
    one("#inbox").hidden = text !== "";
    one("#hits").hidden = text === "";
    hits.show([one("#hits"), found]);
  }
}

function membership() {
  return [...inbox.state.objects, ...snoozed.state.objects].find(
    ({ values }) => values.conversation === current,
  );
}

/** @param {{ values?: Record<string, unknown>, max?: Record<string, unknown> }} edits */
function updateMembership(edits) {
  const id = membership()?.id;
  if (id !== undefined) {
    service.send({ op: "update", entity: "Membership", id, ...edits }).catch(report);
  }
}
