const JSON_NUMBER = /^-?(0|[1-9]\d*)(\.\d+)?([eE][+-]?\d+)?$/;

/** A number with more digits than a JavaScript number holds. It keeps them as text. */
export class Decimal {
  /** @param {string} text such as "0.12345678901234567890" */
  constructor(text) {
    if (!JSON_NUMBER.test(text)) {
      throw new TypeError(
        `a Decimal needs a number as JSON writes it, got ${JSON.stringify(text)}`,
      );
    }
    /** @readonly */
    this.text = text;
    Object.freeze(this);
  }

  /** Every digit. */
  toString() {
    return this.text;
  }

  /** Every digit, as a string, which the service takes for a decimal. */
  toJSON() {
    return this.text;
  }
}
