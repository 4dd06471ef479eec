// Drags tickets with a mouse, a pen or a finger. The board stays live meanwhile.

/** A shorter way is a click. */
const THRESHOLD_PIXELS = 5;

/**
 * Where a ticket would land: its column's status, and the ids of its new neighbours.
 * @typedef {{ status: string, after?: string, before?: string }} Place
 */

/**
 * @param {HTMLElement} board
 * @param {(id: string) => (place: Place) => void} onLift gives what to call when it is dropped
 */
export function enableDragging(board, onLift) {
  board.addEventListener("pointerdown", (down) => {
    const target = /** @type {HTMLElement} */ (down.target);
    const ticket = target.closest(".ticket");
    if (down.button === 0 && ticket instanceof HTMLElement && !target.closest("button")) {
      drag(ticket, down, onLift(String(ticket.dataset.id)));
    }
  });
}

/**
 * @param {HTMLElement} ticket
 * @param {PointerEvent} down
 * @param {(place: Place) => void} onDrop
 */
function drag(ticket, down, onDrop) {
  const ended = new AbortController();
  const { signal } = ended;
  const { x, y, width } = ticket.getBoundingClientRect();
  const ghost = /** @type {HTMLElement} */ (ticket.cloneNode(true));
  ghost.classList.add("ghost");
  ghost.style.width = `${width}px`;

  /** @param {PointerEvent} event */
  const move = (event) => {
    const [right, lower] = [event.clientX - down.clientX, event.clientY - down.clientY];
    if (ghost.isConnected || Math.hypot(right, lower) > THRESHOLD_PIXELS) {
      document.body.append(ghost);
      ticket.classList.add("lifted");
      ghost.style.translate = `${x + right}px ${y + lower}px`;
      const { column, before } = gapAt(event, ticket);
      mark(before ?? column);
    }
  };
  const end = () => {
    ended.abort();
    ghost.remove();
    ticket.classList.remove("lifted");
    mark(undefined);
  };
  /** @param {PointerEvent} event */
  const drop = (event) => {
    const { column, after, before } = gapAt(event, ticket);
    if (ghost.isConnected && column) {
      onDrop({
        status: String(column.dataset.status),
        after: after?.dataset.id,
        before: before?.dataset.id,
      });
    }
    end();
  };
  addEventListener("pointermove", move, { signal });
  addEventListener("pointerup", drop, { signal });
  addEventListener("pointercancel", end, { signal });
  addEventListener("keydown", ({ key }) => key === "Escape" && end(), { signal });
}

/**
 * @param {PointerEvent} event
 * @param {HTMLElement} dragged
 * @returns {{ column?: HTMLElement, after?: HTMLElement, before?: HTMLElement }}
 */
function gapAt({ clientX, clientY }, dragged) {
  const column = document.elementFromPoint(clientX, clientY)?.closest(".column");
  if (!(column instanceof HTMLElement)) {
    return {};
  }
  /** @type {NodeListOf<HTMLElement>} */
  const tickets = column.querySelectorAll(".ticket");
  const others = [...tickets].filter((ticket) => ticket !== dragged);
  const above = others.filter((ticket) => {
    const { top, height } = ticket.getBoundingClientRect();
    return top + height / 2 < clientY;
  });
  return { column, after: above.at(-1), before: others[above.length] };
}

/** @param {HTMLElement | undefined} target the ticket after the gap, or the column that it ends */
function mark(target) {
  document.querySelector(".drop-here")?.classList.remove("drop-here");
  target?.classList.add("drop-here");
}
