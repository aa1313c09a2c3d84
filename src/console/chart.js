// The cost so far, against asking everything.

import { card, h } from "./dom.js";
import { counted, exactly } from "./words.js";

const [WIDTH, TOP, BASE] = [360, 22, 120];

/** @param {string} tag @param {Record<string, string | number>} attributes @param {...(Node | string)} children */
function shape(tag, attributes, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, `${value}`);
  element.append(...children);
  return element;
}

/** @param {number[]} costs @param {number | null} everything @param {string} summary */
function steps(costs, everything, summary) {
  const top =
    Math.max(
      costs.reduce((sum, cost) => sum + cost, 0),
      everything ?? 0,
    ) || 1;
  /** @param {number} cost */
  const y = (cost) => BASE - ((BASE - TOP) * cost) / top;
  const stride = (WIDTH - 2) / Math.max(costs.length, 6);
  let total = 0;
  const outline = costs.map((cost) => `V${y((total += cost))}h${stride}`).join("");
  const chart = shape(
    "svg",
    { class: "chart", viewBox: `0 0 ${WIDTH} ${BASE + 20}`, role: "img", "aria-label": summary },
    shape("path", { class: "axis", d: `M0 ${BASE}H${WIDTH}` }),
    shape("path", { class: "spent", d: `M1 ${BASE}${outline}V${BASE}` }),
    shape("text", { x: 0, y: BASE + 16 }, "Spent after each answer"),
  );
  if (everything) {
    chart.append(
      shape("path", { class: "ceiling", d: `M0 ${y(everything)}H${WIDTH}` }),
      shape("text", { x: 0, y: y(everything) - 7 }, `Asking everything: ${everything}`),
    );
  }
  return chart;
}

/** @param {Session} session @param {Entry[]} entries @param {number | null} everything */
export function costCard({ cost, budget, questions, solution, explanation }, entries, everything) {
  const summary = `for ${counted(questions, "question")}${budget === null ? "" : `, of a budget of ${exactly(budget)}`}`;
  const saving =
    everything && (solution || explanation)
      ? Math.floor(100 * (1 - Number(exactly(cost)) / everything))
      : 0;
  return card(
    "Cost",
    h("p", {}, h("span", "figure", exactly(cost)), h("span", "muted", ` ${summary}`)),
    saving > 0 && h("p", "good", `${saving}% less than asking everything.`),
    steps(
      entries.map((entry) => Number(exactly(entry.cost))),
      everything,
      `${exactly(cost)} ${summary}`,
    ),
  );
}
