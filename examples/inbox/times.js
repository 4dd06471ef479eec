// Times as a messenger shows them.

/** @param {string} timestamp */
export function timeOfDay(timestamp) {
  return new Date(timestamp).toLocaleTimeString([], { timeStyle: "short" });
}

/**
 * The time if that was today, and otherwise the date.
 * @param {string} timestamp
 */
export function timeOrDate(timestamp) {
  const then = new Date(timestamp);
  return then.toDateString() === new Date().toDateString()
    ? timeOfDay(timestamp)
    : then.toLocaleDateString([], { day: "numeric", month: "short" });
}

/** @param {string} date such as "2027-01-02" */
export function longDate(date) {
  return new Date(date).toLocaleDateString([], { dateStyle: "full", timeZone: "UTC" });
}
