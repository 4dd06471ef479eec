// Small charts of the last two minutes.

/** @typedef {{ time: number, value: number }} Point */

export const CHART_MILLIS = 120_000;

/**
 * How fast a count rose between its readings, in units a second.
 * @param {Point[]} counts
 * @returns {Point[]}
 */
export function ratesOf(counts) {
  return counts.slice(1).map(({ time, value }, index) => {
    const before = /** @type {Point} */ (counts[index]);
    return { time, value: (1000 * Math.max(0, value - before.value)) / (time - before.time) };
  });
}

/**
 * The scale runs from 0 to the highest value, and from the first point to the last.
 * @param {Point[]} points
 */
export function chart(points) {
  const highest = Math.max(1, ...points.map(({ value }) => value));
  const start = points[0]?.time ?? 0;
  const span = Math.max(1, (points.at(-1)?.time ?? 0) - start);
  const line = points
    .map(({ time, value }) => `${(100 * (time - start)) / span},${98 - (94 * value) / highest}`)
    .join(" ");
  const node = shape("svg", {
    class: "chart",
    viewBox: "0 0 100 100",
    preserveAspectRatio: "none",
    "aria-hidden": "true",
  });
  if (points.length > 1) {
    node.append(
      shape("polygon", { points: `0,100 ${line} 100,100` }),
      shape("polyline", { points: line }),
    );
  }
  return node;
}

/**
 * @param {string} tag
 * @param {Record<string, string>} attributes
 */
function shape(tag, attributes) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) {
    node.setAttribute(name, value);
  }
  return node;
}
