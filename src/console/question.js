// Pending questions as cards. One that stays pending keeps whatever has been typed into it.

import { controlFor } from "./controls.js";
import { button, feedback, h } from "./dom.js";
import { exactly } from "./words.js";

/**
 * @typedef {object} Answering
 * @property {(query: Query, answer: Fields) => Promise<unknown>} send
 * @property {(query: Query) => Fields | undefined} [suggest] The answer that an example comes with.
 */

/** @param {Query} query @param {Answering} answering */
function questionCard(query, { send, suggest }) {
  const { notice, attempt } = feedback();
  /** @param {() => Fields} answer */
  const reply = (answer) => attempt(async () => send(query, answer()));
  const suggestion = suggest?.(query);
  const rules = query.why?.constraints?.flatMap((rule) => rule.name ?? []) ?? [];
  const price = `a cost of ${exactly(query.cost)}`;
  const element = h(
    "section",
    "card question",
    h(
      "p",
      "muted",
      query.source === "default" ? `At ${price}` : `For ${query.source}, at ${price}`,
    ),
    h("h2", { tabIndex: -1 }, query.prompt),
    query.context !== undefined && h("pre", "muted", exactly(query.context)),
    controlFor(query, reply),
    notice,
    query.why &&
      h(
        "p",
        "muted",
        `Why: ${query.why.summary}`,
        rules.length > 0 && ` Needed for: ${rules.join("; ")}.`,
      ),
    h(
      "div",
      "row",
      button("Can't find out", () => reply(() => ({ unavailable: true })), "quiet"),
      suggestion && button("Use the example's answer", () => reply(() => suggestion), "quiet"),
    ),
  );
  element.addEventListener("keydown", (event) => {
    if (event.repeat || event.ctrlKey || event.metaKey || event.altKey) return;
    const buttons = [...element.querySelectorAll("button")];
    buttons.find((each) => each.ariaKeyShortcuts === event.key.toUpperCase())?.click();
  });
  return element;
}

/** @param {Answering} answering */
export function questionList(answering) {
  const element = h("div", "stack");
  /** @type {Map<string, HTMLElement>} */
  const cards = new Map();
  /** @param {Query[]} queries */
  function update(queries) {
    for (const [id, card] of cards) {
      if (queries.some((query) => query.id === id)) continue;
      card.remove();
      cards.delete(id);
    }
    for (const query of queries.filter(({ id }) => !cards.has(id))) {
      cards.set(query.id, element.appendChild(questionCard(query, answering)));
    }
    // The heading and not a button, so that a second Enter cannot answer the next question unread.
    if (document.activeElement === document.body)
      element.querySelector("h2")?.focus({ preventScroll: true });
  }
  return { element, update };
}
