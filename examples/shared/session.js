// Signs in, and tells the user when something has failed.
import { Livefetch } from "/client/index.js";
import { fill, fromTemplate, one } from "./dom.js";

/** @import { ListState, LiveList } from "/client/index.js" */

/**
 * @typedef {object} User
 * @property {string} sub
 * @property {string} name
 * @property {string} about
 * @property {string[]} [roles]
 * @property {string} [token] `livefetch demo` adds it, in place of an identity provider.
 */

const FRAME = `
  <dialog id="sign-in" aria-label="Sign in"><h2>Sign in as</h2><nav></nav>
    <p class="quiet">Open a second tab to be two people at once.</p></dialog>
  <p id="notice" role="alert"></p>
  <template id="user"><a><b class="name"></b><span class="about quiet"></span></a></template>`;

/** @type {ReturnType<typeof setTimeout> | undefined} */
let noticeTimer;

/** The address names the user, so each tab can have another. It waits until there is one. */
export async function signIn() {
  document.body.insertAdjacentHTML("beforeend", FRAME);
  /** @type {User[]} */
  const users = await (await fetch("users.json")).json();
  const user = users.find(({ sub }) => sub === new URLSearchParams(location.search).get("as"));
  if (!user) {
    offer(users);
    return /** @type {Promise<never>} */ (new Promise(() => {}));
  }
  const token = user.token ?? prompt(`Paste the output of: livefetch token --sub ${user.sub}`);
  fill(one("body > header"), { user: user.name });
  document.body.classList.add("signed-in");
  return { user, service: new Livefetch({ url: location.origin, token: token ?? "" }) };
}

/**
 * Calls `draw` with each state that has rows, and shows the others in the header.
 * @param {LiveList} list
 * @param {(state: ListState) => void} draw
 */
export function watch(list, draw) {
  list.subscribe((state) => {
    if (state.status === "live") {
      draw(state);
    } else if (state.status === "failed") {
      notify(state.error?.message ?? "A list has failed.");
    }
    if (state.status === "live" || state.status === "reconnecting") {
      fill(one("body > header"), { connection: state.status });
      one(".connection").dataset.status = state.status;
    }
  });
  return list;
}

/** @param {string} message */
export function notify(message) {
  one("#notice").textContent = message;
  clearTimeout(noticeTimer);
  noticeTimer = setTimeout(() => one("#notice").replaceChildren(), 5000);
}

/** @param {Error} error */
export function report(error) {
  notify(error.message);
}

/** @param {User[]} users */
function offer(users) {
  for (const { sub, name, about } of users) {
    const link = fromTemplate("#user");
    link.setAttribute("href", `?${new URLSearchParams({ as: sub })}`);
    fill(link, { name, about });
    one("#sign-in nav").append(link);
  }
  /** @type {HTMLDialogElement} */ (one("#sign-in")).show();
}
