// One source's questions, from all sessions.

import { call, pause } from "./api.js";
import { card, fill, form, h, labelled, messageOf } from "./dom.js";
import { questionList } from "./question.js";

/** @param {string} source */
const inboxOf = (source) => `#/inbox/${encodeURIComponent(source)}`;

/** @param {HTMLElement} main */
export async function sourcesView(main) {
  /** @type {Page<Query>} */
  const { items } = await call("GET", "/v1/queries?limit=1000");
  const links = [...new Set(items.map((query) => query.source))].map((source) =>
    h(
      "li",
      "line",
      h("a", { href: inboxOf(source) }, source),
      h("span", "muted", `${items.filter((query) => query.source === source).length} waiting`),
    ),
  );
  const name = h("input", { required: true });
  fill(
    main,
    h(
      "div",
      "stack narrow",
      h("h1", {}, "Inbox"),
      card(
        "Who is answering?",
        links.length
          ? h("ul", "list", links)
          : h("p", "muted", "No source has a question just now."),
        form(
          () => (location.hash = inboxOf(name.value)),
          h("div", "row fields", labelled("Another source", name), h("button", {}, "Open")),
        ),
      ),
    ),
  );
}

/** @param {HTMLElement} main @param {AbortSignal} signal @param {string} source */
export async function inboxView(main, signal, source) {
  const status = h("p", { className: "muted", role: "status" });
  let latest = 0;
  async function refresh() {
    const turn = ++latest;
    try {
      /** @type {Page<Query>} */
      const { items, next_cursor } = await call(
        "GET",
        `/v1/queries?limit=20&source=${encodeURIComponent(source)}`,
      );
      if (turn !== latest) return;
      questions.update(items);
      status.textContent = items.length
        ? `${items.length}${next_cursor ? "+" : ""} waiting`
        : "Nothing to answer. New questions appear here by themselves.";
    } catch (error) {
      status.textContent = messageOf(error);
    }
  }
  const questions = questionList({
    send: (query, answer) => call("POST", `/v1/queries/${query.id}/answer`, answer).then(refresh),
  });
  fill(
    main,
    h("div", "stack narrow", h("h1", {}, `Questions for ${source}`), status, questions.element),
  );
  for (; !signal.aborted; await pause(2000)) await refresh();
}
