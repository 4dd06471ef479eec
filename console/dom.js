// Builds elements. Strings only ever become text nodes, so users' text stays text.
import { LivefetchError } from "./client.js";

/** @typedef {Node | string | false | undefined} Child */

/** @param {string} id */
export function byId(id) {
  return /** @type {HTMLElement} */ (document.getElementById(id));
}

/**
 * @template {keyof HTMLElementTagNameMap} T
 * @param {T} tag
 * @param {Partial<HTMLElementTagNameMap[T]>} [properties]
 * @param {Child[]} children
 * @returns {HTMLElementTagNameMap[T]}
 */
export function element(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children.filter((child) => child !== false && child !== undefined));
  return node;
}

/**
 * Text that wraps only at spaces. A browser would also break `not-found` or a path.
 * @param {string} text
 */
export function words(text) {
  const pieces = text.split(/(\S*[^\s\p{L}\p{N}]\S+)/u);
  const unbroken = (/** @type {string} */ word) => element("span", { className: "word" }, word);
  return element("bdi", {}, ...pieces.map((piece, index) => (index % 2 ? unbroken(piece) : piece)));
}

/** @param {string} text */
export function quiet(text) {
  return element("p", { className: "quiet" }, words(text));
}

/**
 * @param {string} label
 * @param {() => unknown} action
 */
export function button(label, action) {
  return element("button", { type: "button", onclick: () => attempt(action) }, label);
}

/** @param {string} label */
export function submitButton(label) {
  return element("button", { type: "submit", className: "primary" }, label);
}

/**
 * @param {string} name
 * @param {string | null | undefined} value
 * @param {Partial<HTMLInputElement>} [properties]
 */
export function input(name, value, properties) {
  const all = { name, value: value ?? "", spellcheck: false, ...properties };
  return element("input", { autocomplete: "off", ...all });
}

/**
 * @param {string} name
 * @param {string[]} choices
 * @param {string | null | undefined} chosen
 */
export function select(name, choices, chosen) {
  const options = choices.map((value) => new Option(value, value, false, value === chosen));
  return element("select", { name }, ...options);
}

/**
 * @param {string} label
 * @param {HTMLElement} control
 * @param {string} [className]
 */
export function field(label, control, className = "") {
  control.ariaLabel = label;
  return element("label", { className }, element("span", {}, label), control);
}

/**
 * @param {(fields: Record<string, string>) => unknown} onSubmit
 * @param {Child[]} children
 */
export function form(onSubmit, ...children) {
  const node = element("form", {}, ...children);
  node.onsubmit = (event) => {
    event.preventDefault();
    attempt(() => onSubmit(fieldsOf(node)));
  };
  return node;
}

/** @param {HTMLFormElement} node */
export function fieldsOf(node) {
  return Object.fromEntries([...new FormData(node)].map(([name, value]) => [name, String(value)]));
}

/** @param {unknown} failure */
export function describeFailure(failure) {
  if (failure instanceof LivefetchError) {
    return `${failure.code}: ${failure.message}`;
  }
  return failure instanceof Error ? failure.message : String(failure);
}

/**
 * Runs an action, and shows its failure at the top of the page.
 * @param {() => unknown} action
 */
export async function attempt(action) {
  byId("problem").replaceChildren();
  try {
    await action();
  } catch (failure) {
    if (!(failure instanceof DOMException && failure.name === "AbortError")) {
      byId("problem").replaceChildren(words(describeFailure(failure)));
      byId("problem").scrollIntoView({ block: "nearest" });
    }
  }
}
