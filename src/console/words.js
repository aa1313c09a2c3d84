// Values and questions in plain words.

import { h } from "./dom.js";

/** @param {unknown} value */
export const exactly = (value) => (typeof value === "string" ? value : JSON.stringify(value));

/** A record goes by its name or id, if it has one. @param {unknown} value @returns {string} */
export function brief(value) {
  if (typeof value === "boolean") return value ? "yes" : "no";
  const { name, id } = /** @type {Fields} */ (Object(value));
  return exactly(name ?? id ?? value);
}

/** @param {unknown} value */
export function inFull(value) {
  const fields = Object.entries(Object(value)).filter(([key]) => key !== "name" && key !== "id");
  if (typeof value !== "object" || brief(value) === exactly(value) || !fields.length)
    return brief(value);
  return `${brief(value)} (${fields.map(([key, field]) => `${key} ${brief(field)}`).join(", ")})`;
}

/** @param {{unknown?: string | null, args?: unknown[] | null}} member */
export const memberName = ({ unknown, args }) =>
  args?.length ? `${unknown}(${args.map(brief).join(", ")})` : `${unknown}`;

/** @param {{variable: string, index?: unknown}} element */
export const elementName = ({ variable, index }) =>
  variable + (Array.isArray(index) ? index.map((key) => `[${brief(key)}]`).join("") : "");

/** The round of a `for` that made an entry. @param {Fields | null} [item] */
export const forItem = (item) => (item ? `, for ${inOneLine(item)}` : "");

/** @param {Cell} cell */
export const cellName = (cell) =>
  `${cell.tuple.map(brief).join(", ")} (preference ${cell.preference + 1}${forItem(cell.for)})`;

/** Rounding never makes it look impossible or certain. @param {number} chance */
export const percent = (chance) =>
  `${chance > 0 && chance < 1 ? Math.min(99.9, Math.max(0.1, Math.round(chance * 1000) / 10)) : chance * 100}%`;

/** @param {number} count @param {string} noun */
export const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;

/** The names in a `for`, which commas outside quotes and brackets separate. @param {string} loops */
function countLoops(loops) {
  let [count, depth] = [1, 0];
  for (const letter of loops.replace(/(["'`])(\\.|(?!\1).)*\1|\/\/.*/g, "")) {
    if ("([{".includes(letter)) depth++;
    else if (")]}".includes(letter)) depth--;
    else if (letter === "," && !depth) count++;
  }
  return count;
}

/** An assignment with an entry for each element of its arrays. @param {Fields} assignment @param {Problem} problem @returns {Fields} */
export function byElement(assignment, problem) {
  /** @param {string} name @param {unknown} value @param {number} depth @returns {[string, unknown][]} */
  const elements = (name, value, depth) =>
    depth
      ? Object.entries(Object(value)).flatMap(([key, inner]) =>
          elements(`${name}[${key}]`, inner, depth - 1),
        )
      : [[name, value]];
  return Object.fromEntries(
    Object.entries(assignment).flatMap(([name, value]) => {
      const loops = problem.variables.find((variable) => variable.name === name)?.for;
      return elements(name, value, loops ? countLoops(loops) : 0);
    }),
  );
}

/** @param {Fields} assignment */
export const inOneLine = (assignment) =>
  Object.entries(assignment)
    .map(([name, value]) => `${name} = ${brief(value)}`)
    .join(", ");

/** @param {Fields} assignment */
export const pairs = (assignment) =>
  h(
    "dl",
    "pairs",
    Object.entries(assignment).map(([name, value]) => [
      h("dt", {}, name),
      h("dd", {}, inFull(value)),
    ]),
  );

/** @param {string} status */
export const badge = (status) => h("span", `badge ${status}`, status);
