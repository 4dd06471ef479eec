// A sectioned table that draws only the rows in sight, at most once a frame, and animates changes.
import { element, historyLink, text, totals } from './dom.js';

const ROW_HEIGHT = 32;
const MARGIN_ROWS = 10;
const FADE_MILLIS = 400;

export class LiveTable {
  #frame;
  #head = element('div', { className: 'row head', role: 'row' });
  #body = element('div', { className: 'body', role: 'rowgroup' });
  #drawn = new Map();
  #changed = new Map();
  #columns = [];
  #sections = [];
  #sectioned = false;
  #scheduled = false;

  constructor(frame) {
    this.#frame = frame;
    frame.append(this.#head, this.#body);
    frame.addEventListener('scroll', () => this.#schedule());
    new ResizeObserver(() => this.#schedule()).observe(frame);
  }

  /** The caller edits the sections in place, and then calls changed. */
  show(columns, sections, sectioned) {
    this.#columns = columns;
    this.#sections = sections;
    this.#sectioned = sectioned;
    this.#head.replaceChildren(...['id', ...columns].map((name) => element('span', { role: 'columnheader' }, name)));
    this.#body.replaceChildren();
    this.#drawn.clear();
    this.#schedule();
  }

  changed(changes) {
    // A hidden tab draws no frames, so nothing would ever empty the map.
    if (!document.hidden) for (const { id, type } of changes) this.#changed.set(`object ${id}`, type);
    this.#schedule();
  }

  #schedule() {
    if (this.#scheduled) return;
    this.#scheduled = true;
    requestAnimationFrame(() => {
      this.#scheduled = false;
      this.#draw();
    });
  }

  #draw() {
    const first = Math.floor(this.#frame.scrollTop / ROW_HEIGHT) - MARGIN_ROWS;
    const end = first + Math.ceil(this.#frame.clientHeight / ROW_HEIGHT) + 2 * MARGIN_ROWS;
    const earlier = this.#drawn;
    const rows = [];
    let index = 0;
    for (const section of this.#sections) {
      if (this.#sectioned && index >= first && index < end) rows.push([`section ${JSON.stringify(section.name)}`, index, section]);
      index += this.#sectioned ? 1 : 0;
      for (let row = Math.max(0, first - index); row < Math.min(section.objects.length, end - index); row++) {
        rows.push([`object ${section.objects[row].id}`, index + row, section.objects[row]]);
      }
      index += section.objects.length;
    }
    this.#body.style.height = `${index * ROW_HEIGHT}px`;
    this.#frame.ariaRowCount = index + 1;
    this.#drawn = new Map(rows.map(([key, at, item]) => [key, this.#row(earlier.get(key), key, item)]));
    for (const [key, { node }] of earlier) if (!this.#drawn.has(key)) this.#retire(node, this.#changed.get(key));
    this.#arrange(rows);
    this.#changed.clear();
  }

  /** Keeps the document's order that of the list, for keyboards and screen readers, and then slides each row to its place. */
  #arrange(rows) {
    let previous = null;
    for (const [key, at] of rows) {
      const { node } = this.#drawn.get(key);
      node.style.transform ||= `translateY(${at * ROW_HEIGHT}px)`;
      const follows = previous === null || previous.compareDocumentPosition(node) & Node.DOCUMENT_POSITION_FOLLOWING;
      if (!node.isConnected || !follows) previous ? previous.after(node) : this.#body.prepend(node);
      previous = node;
    }
    this.#body.getBoundingClientRect(); // Lays moved nodes out where they were, so that they slide from there.
    for (const [key, at] of rows) {
      const { node } = this.#drawn.get(key);
      node.style.transform = `translateY(${at * ROW_HEIGHT}px)`;
      node.ariaRowIndex = at + 2;
    }
  }

  #row(drawn, key, item) {
    const node = drawn?.node ?? element('div', { role: 'row', onanimationend: () => { node.className = node.className.replace(/ (insert|move|update)/, ''); } });
    if (drawn?.item !== item) {
      const cells = item.objects
        ? [(item.name === null ? '(nil)' : text(item.name)) + totals(item)]
        : [historyLink(item), ...this.#columns.map((name) => text(item.values[name]))];
      node.replaceChildren(...cells.map((cell) => element('span', { role: item.objects ? 'rowheader' : 'cell' }, cell)));
      node.className = `row ${item.objects ? 'section' : this.#changed.get(key) ?? ''}`;
    }
    return { node, item };
  }

  #retire(node, change) {
    if (change !== 'delete') return node.remove();
    Object.assign(node, { className: 'row delete', inert: true });
    setTimeout(() => node.remove(), FADE_MILLIS);
  }
}
