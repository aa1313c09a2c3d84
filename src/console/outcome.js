// Where a session stands: its solution, why there is none, or its best so far.

import { button, card, form, h, labelled } from "./dom.js";
import { statements } from "./ledger.js";
import {
  brief,
  byElement,
  counted,
  elementName,
  exactly,
  forItem,
  memberName,
  pairs,
  percent,
} from "./words.js";

/** @type {Record<string, [string, ("budget" | "max_questions" | "max_steps" | "time_limit_seconds")?]>} */
const REASONS = {
  budget: ["The budget does not cover the next question.", "budget"],
  question_limit: ["It has asked as many questions as it may.", "max_questions"],
  search_limit: ["It has searched as long as it may.", "max_steps"],
  time_limit: ["It has computed for as long as it may.", "time_limit_seconds"],
  size_limit: ["It met more unknowns than one session can hold."],
  stale: ["Answers went out of date twice before the rest came in.", "max_questions"],
  unavailable: [
    "The verdict depends on something that could not be found out. Retract that entry to be asked again.",
  ],
};

/** @param {Session} session @param {(limits: Fields) => void} change */
function stopped(session, change) {
  const [why, limit] = REASONS[session.reason ?? ""] ?? [`${session.reason}`];
  const input = h("input", {
    type: "number",
    min: "0",
    step: "any",
    required: true,
    value: limit ? exactly(session[limit]) : "",
  });
  const fields = h(
    "div",
    "row fields",
    labelled(`New ${limit?.replaceAll("_", " ")}`, input),
    h("button", "primary", "Go on"),
  );
  return card(
    "Not settled",
    h("p", {}, why),
    limit && form(() => change({ [limit]: input.valueAsNumber }), fields),
  );
}

/** @param {string} noun @param {Schemas["ConstraintRef"][]} cited @param {Fields[] | null} [all] */
const named = (noun, cited, all) =>
  cited.map(
    ({ name, index, for: item }) =>
      `${noun}: ${name ?? `${all?.[index]?.expr ?? `number ${index + 1}`}${forItem(item)}`}`,
  );

/** @param {Entry[]} facts */
const told = (facts) => facts.flatMap(statements).map(({ text }) => `Fact: ${text}`);

/** @param {string[]} lines */
const listOf = (lines) =>
  h(
    "ul",
    "list",
    lines.map((text) => h("li", {}, text)),
  );

/** @param {Schemas["Explanation"]} explanation @param {Problem} problem */
function impossible(
  { variables, constraints, knowledge, preferences, facts, minimal, remedies },
  problem,
) {
  const causes = [
    ...(variables ?? []).map((element) => `${elementName(element)} has no values to choose from`),
    ...named("Rule", constraints, problem.constraints),
    ...named("Knowledge", knowledge, problem.knowledge),
    ...named("Preference", preferences ?? [], problem.preferences),
    ...told(facts),
  ];
  const lead = `Together, these rule out every choice${minimal ? "" : ", though some may not be needed"}:`;
  const ways = (remedies ?? []).map((remedy, index) => [
    h("p", {}, index ? "Or without:" : "A solution may exist without:"),
    listOf([...named("Rule", remedy.constraints, problem.constraints), ...told(remedy.facts)]),
  ]);
  return [
    card("There is no solution", h("p", {}, lead), listOf(causes)),
    ways.length > 0 && card("What would help", ways),
  ];
}

/** @param {Session} session */
function quality({ objective_value, optimality, bound }) {
  if (objective_value === null) return "";
  const level = exactly(objective_value);
  const limit = `${bound}`.endsWith("infinity") ? "" : ` Nothing can beat ${exactly(bound)}.`;
  switch (optimality) {
    case "within_tolerance":
      return ` It comes to ${level}, which is within the tolerance.${limit}`;
    case "not_worth_asking":
      return ` It comes to ${level}, and no further question is worth its cost.${limit}`;
    default:
      return ` It is the best, at ${level}.`;
  }
}

/** @param {Schemas["Change"][]} changed */
const moved = (changed) =>
  card(
    "What moved",
    changed.length
      ? listOf(
          changed.map(
            (each) => `${elementName(each)}: from ${brief(each.from)} to ${brief(each.to)}`,
          ),
        )
      : h("p", "muted", "Nothing. The last solution still holds."),
  );

/** @param {Schemas["Candidate"]} candidate @param {Problem} problem */
function hopeful({ assignment, probability, depends_on }, problem) {
  const open = depends_on.map((each) =>
    h(
      "li",
      "line",
      h("span", {}, memberName(each)),
      h("span", "warn", each.unavailable ? "unavailable" : `${percent(each.probability)} likely`),
    ),
  );
  const standing = open.length
    ? `Still open, ${percent(probability)} likely to hold together. Every other rule is confirmed for it.`
    : "Every rule is confirmed for it.";
  return card(
    "The candidate",
    pairs(byElement(assignment, problem)),
    h("p", "muted", standing),
    open.length > 0 && h("ul", "list", open),
  );
}

/** @param {Session} session */
export const warningsCard = ({ warnings }) =>
  warnings.length > 0 &&
  card(
    "Worth a look",
    h(
      "ul",
      "list",
      warnings.map(({ pointer, detail }) =>
        h("li", {}, h("span", "warn", detail), h("span", "muted", ` (${pointer})`)),
      ),
    ),
  );

/** @param {Session} session @param {Problem} problem @param {(limits: Fields) => void} change @returns {Child} */
export function outcome(session, problem, change) {
  const { status, solution, explanation, candidate, best, bound } = session;
  if (solution) {
    const proof = `Proved with ${counted(session.questions, "question")}, whatever the other answers would be.${quality(session)}`;
    return [
      card("Solved", pairs(byElement(solution, problem)), h("p", "good", proof)),
      session.changed && moved(session.changed),
    ];
  }
  return [
    status === "solving" &&
      card(
        "Thinking",
        h(
          "p",
          { className: "muted", role: "status" },
          "Looking for the next question worth its price.",
        ),
      ),
    status === "cancelled" &&
      card("Cancelled", h("p", "muted", "This session takes no more answers.")),
    status === "failed" &&
      card(
        "Failed",
        h("p", "bad", session.reason),
        h(
          "div",
          "row",
          button("Try again", () => change({ max_steps: Number(session.max_steps) + 1 })),
        ),
      ),
    status === "inconclusive" && stopped(session, change),
    explanation && impossible(explanation, problem),
    candidate && hopeful(candidate, problem),
    best &&
      card(
        "The best so far",
        pairs(byElement(best.solution, problem)),
        h(
          "p",
          "muted",
          `It comes to ${exactly(best.objective_value)}. Nothing can beat ${exactly(bound)}.`,
        ),
      ),
  ];
}
