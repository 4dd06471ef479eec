// Draws rows from a page's templates. Values only ever become text, never markup.

/**
 * @param {string} selector
 * @param {ParentNode} [within]
 * @returns {HTMLElement}
 */
export function one(selector, within = document) {
  const found = within.querySelector(selector);
  if (!(found instanceof HTMLElement)) {
    throw new Error(`the page has no ${selector}`);
  }
  return found;
}

/**
 * Sets the text of the elements with these classes.
 * @param {ParentNode} node
 * @param {Record<string, unknown>} texts
 */
export function fill(node, texts) {
  for (const [name, value] of Object.entries(texts)) {
    const field = one(`.${name}`, node);
    const text = String(value ?? "");
    if (field.textContent !== text) {
      field.textContent = text;
    }
  }
}

/** @param {string} selector that of a template with one element */
export function fromTemplate(selector) {
  const { content } = /** @type {HTMLTemplateElement} */ (one(selector));
  return /** @type {HTMLElement} */ (one("*", content).cloneNode(true));
}

/**
 * Keeps one element for each row, so that it keeps its focus and slides when the row moves.
 * @template {{ id: string }} T
 */
export class Rows {
  /** @type {Map<string, HTMLElement>} */
  #nodes = new Map();
  #template;
  #draw;
  #slides;

  /**
   * @param {string} template
   * @param {(node: HTMLElement, row: T, index: number) => void} draw
   */
  constructor(template, draw, { slides = true } = {}) {
    this.#template = template;
    this.#draw = draw;
    this.#slides = slides && !matchMedia("(prefers-reduced-motion: reduce)").matches;
  }

  /** @param {[container: HTMLElement, rows: readonly T[]][]} groups A row can move between them. */
  show(...groups) {
    const focused = document.activeElement;
    const earlier = this.#nodes;
    const places = new Map(
      [...earlier.values()].map((node) => [node, node.getBoundingClientRect()]),
    );
    this.#nodes = new Map();
    const drawn = groups.map(([container, rows]) => ({
      container,
      nodes: rows.map((row, index) => this.#node(earlier.get(row.id), row, index)),
    }));
    for (const [id, node] of earlier) {
      if (!this.#nodes.has(id)) {
        node.remove();
      }
    }
    for (const { container, nodes } of drawn) {
      nodes.forEach((node, index) => {
        if (container.children[index] !== node) {
          container.insertBefore(node, container.children[index] ?? null);
        }
      });
    }
    if (focused instanceof HTMLElement && focused !== document.activeElement) {
      focused.focus({ preventScroll: true });
    }
    if (this.#slides) {
      slide(places);
    }
  }

  /** @param {string} id */
  nodeOf(id) {
    return this.#nodes.get(id);
  }

  /**
   * @param {HTMLElement | undefined} existing
   * @param {T} row
   * @param {number} index
   */
  #node(existing, row, index) {
    const node = existing ?? fromTemplate(this.#template);
    node.dataset.id = row.id;
    this.#nodes.set(row.id, node);
    this.#draw(node, row, index);
    return node;
  }
}

/** @param {Map<HTMLElement, DOMRect>} places where each element was */
function slide(places) {
  for (const [node, from] of places) {
    node
      .getAnimations()
      .find(({ id }) => id === "slide")
      ?.cancel();
    const to = node.getBoundingClientRect();
    if (from.height > 0 && (from.x !== to.x || from.y !== to.y)) {
      const transform = [`translate(${from.x - to.x}px, ${from.y - to.y}px)`, "none"];
      node.animate({ transform }, { id: "slide", duration: 350, easing: "ease-out" });
    }
  }
}
