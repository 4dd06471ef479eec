import { fill, one, Rows } from "../shared/dom.js";
import { watch } from "../shared/session.js";
import { longDate, timeOfDay } from "./times.js";

/** @import { Livefetch, ListState, LiveList, Row } from "/client/index.js" */

/** How many messages the window holds on each side of the one in sight. */
const REACH = 50;
const NEWEST = { offset: 0, limit: 2 * REACH };

/**
 * Shows one conversation through a window of constant size. At the bottom that is the newest
 * messages. Further back it is those around one in sight, so new ones shift nothing.
 */
export class Thread {
  #frame = one("#days");
  #service;
  #onRead;
  /** @type {LiveList | undefined} */
  #list;
  #atBottom = true;
  /** Where the window last was, in case the message that it is around goes. */
  #offset = 0;
  /** @type {string | undefined} A message to bring into sight once it is there. */
  #wanted;

  /** @type {Rows<{ id: string }>} */
  #days = new Rows("#day", (node, { id }) => fill(node, { date: longDate(id) }), { slides: false });
  /** @type {Rows<Row>} */
  #messages;

  /**
   * @param {Livefetch} service
   * @param {string} me
   * @param {() => void} onRead called when `newestSeen` may have changed
   */
  constructor(service, me, onRead) {
    this.#service = service;
    this.#onRead = onRead;
    /** @type {(node: HTMLElement, row: Row) => void} */
    const draw = (node, { values }) => {
      fill(node, {
        author: values["author.name"],
        time: timeOfDay(values.sentAt),
        text: values.text,
      });
      node.classList.toggle("mine", values.author === me);
    };
    this.#messages = new Rows("#message", draw, { slides: false });
    this.#frame.onscroll = () => this.#scrolled();
    one("#latest").onclick = () => this.showNewest();
  }

  /**
   * When the newest message was sent, if it is in sight.
   * @returns {string | undefined}
   */
  get newestSeen() {
    const state = this.#list?.state;
    return this.#atBottom && state?.window.offset === 0
      ? state.objects[0]?.values.sentAt
      : undefined;
  }

  /**
   * @param {string} conversation
   * @param {string} [message] the one to show, in place of the newest
   */
  open(conversation, message) {
    this.close();
    this.#wanted = message;
    this.#setAtBottom(message === undefined);
    const window = message === undefined ? NEWEST : around(message);
    this.#list = this.#service.follow("thread", { variables: { conversation }, window });
    watch(this.#list, (state) => this.#draw(state));
  }

  close() {
    this.#list?.close();
    this.#list = undefined;
    this.#offset = 0;
    this.#messages.show();
    this.#days.show();
    fill(one("#thread"), { count: "" });
  }

  showNewest() {
    this.#setAtBottom(true);
    this.#list?.move(NEWEST);
    this.#frame.scrollTop = this.#frame.scrollHeight;
  }

  /** @param {ListState} state */
  #draw({ sections, window, requested }) {
    if (requested?.around !== undefined && window.anchor === null) {
      this.#list?.move({
        offset: Math.min(this.#offset, Math.max(0, window.total - REACH)),
        limit: NEWEST.limit,
      });
      return;
    }
    this.#offset = window.offset;
    const { scrollTop } = this.#frame;
    const inSight = this.#inSight().map((node) => ({ node, top: node.offsetTop }));

    // The view has the newest first, and the page has it last.
    const days = sections.map(({ name, objects }) => ({ id: name, objects })).reverse();
    this.#days.show([this.#frame, days]);
    this.#messages.show(
      ...days.map(
        ({ id, objects }) =>
          /** @type {[HTMLElement, Row[]]} */ ([
            one("ol", this.#days.nodeOf(id)),
            [...objects].reverse(),
          ]),
      ),
    );
    fill(one("#thread"), { count: `${window.total.toLocaleString("en")} messages` });

    const wanted = this.#wanted && this.#messages.nodeOf(this.#wanted);
    const kept = inSight.find(({ node }) => node.isConnected);
    this.#wanted = undefined;
    if (wanted) {
      wanted.classList.add("found");
      this.#frame.scrollTop = wanted.offsetTop - this.#frame.clientHeight / 2;
      this.#scrolled();
    } else if (this.#atBottom) {
      this.#frame.scrollTop = this.#frame.scrollHeight;
    } else if (kept) {
      this.#frame.scrollTop = scrollTop + kept.node.offsetTop - kept.top;
    }
    this.#onRead();
  }

  #scrolled() {
    const [first] = this.#inSight();
    const state = this.#list?.state;
    if (!first || !state) {
      return;
    }
    const { scrollTop, clientHeight, scrollHeight } = this.#frame;
    const atEnd = scrollTop + clientHeight > scrollHeight - 8;
    // After "Latest", the rows are still those from further back for a moment.
    this.#setAtBottom(atEnd && (this.#atBottom || state.window.offset === 0));
    if (this.#atBottom) {
      this.#list?.move(NEWEST);
      this.#onRead();
      return;
    }
    const index = state.objects.findIndex(({ id }) => id === first.dataset.id);
    const { anchor, offset } = state.window;
    if (anchor === null || Math.abs(offset + index - anchor) > REACH / 3) {
      this.#list?.move(around(String(first.dataset.id)));
    }
  }

  /** The messages from the first one in sight on. */
  #inSight() {
    /** @type {NodeListOf<HTMLElement>} */
    const nodes = this.#frame.querySelectorAll(".message");
    return [...nodes].filter((node) => node.offsetTop + node.offsetHeight > this.#frame.scrollTop);
  }

  /** @param {boolean} atBottom */
  #setAtBottom(atBottom) {
    this.#atBottom = atBottom;
    one("#latest").hidden = atBottom;
  }
}

/** @param {string} message */
function around(message) {
  return { around: message, before: REACH, after: REACH };
}
