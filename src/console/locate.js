// Finds where in a JSON text a mistake is.

const TOKEN = /"(?:[^"\\]|\\.)*"|[{}[\],:]|[^\s"{}[\],:]+/g;

/**
 * The first token of the value that a JSON pointer names, or of the nearest that holds it.
 * @param {string} text @param {string} pointer @returns {[number, number]}
 */
export function atPointer(text, pointer) {
  /** @type {(string | number)[]} */
  const path = [];
  /** @type {[number, number]} */
  let place = [0, 0];
  let awaitsKey = false;
  for (const { 0: token, index } of text.matchAll(TOKEN)) {
    const last = path.at(-1);
    if (token === "}" || token === "]") {
      path.pop();
    } else if (token === ",") {
      awaitsKey = typeof last === "string";
      if (typeof last === "number") path[path.length - 1] = last + 1;
    } else if (awaitsKey) {
      path[path.length - 1] = String(JSON.parse(token)).replaceAll("~", "~0").replaceAll("/", "~1");
      awaitsKey = false;
    } else if (token !== ":") {
      if (`${pointer}/`.startsWith(`${path.map((step) => `/${step}`).join("")}/`))
        place = [index, index + token.length];
      awaitsKey = token === "{";
      if (token === "{" || token === "[") path.push(awaitsKey ? "" : 0);
    }
  }
  return place;
}

/** @param {string} text @param {number} line @param {number} column Both from 1. @returns {[number, number]} */
export function atLine(text, line, column) {
  const start =
    text.split("\n", line - 1).reduce((length, each) => length + each.length + 1, 0) +
    Math.max(0, column - 1);
  return [start, start + 1];
}
