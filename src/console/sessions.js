// The list of sessions.

import { call } from "./api.js";
import { button, feedback, fill, h, labelled } from "./dom.js";
import { badge, counted, exactly } from "./words.js";

const STATUSES = [
  "waiting",
  "solving",
  "solved",
  "unsolvable",
  "inconclusive",
  "cancelled",
  "failed",
];

/** @param {Session} session */
function item({ id, metadata, status, questions, cost, created_at, pending }) {
  const link = h(
    "a",
    { href: `#/sessions/${id}` },
    exactly(Object(metadata).title ?? `Session ${id.slice(-8)}`),
  );
  const facts = [
    new Date(created_at).toLocaleString(),
    counted(questions, "question"),
    `cost ${exactly(cost)}`,
    pending[0]?.prompt,
  ];
  return h(
    "li",
    {},
    h("div", "line", link, badge(status)),
    h("p", "muted", facts.filter(Boolean).join(" · ")),
  );
}

/** @param {HTMLElement} main */
export async function sessionsView(main) {
  const filter = h(
    "select",
    {},
    h("option", { value: "" }, "any"),
    STATUSES.map((status) => h("option", {}, status)),
  );
  const [list, footer, { notice, attempt }] = [h("ul", "list"), h("div", "row"), feedback()];
  /** @param {string} [cursor] */
  async function load(cursor) {
    const query = new URLSearchParams({
      ...(filter.value && { status: filter.value }),
      ...(cursor && { cursor }),
    });
    /** @type {Page<Session>} */
    const { items, next_cursor } = await call("GET", `/v1/sessions?${query}`);
    fill(list, cursor && [...list.children], items.map(item));
    fill(
      footer,
      next_cursor && button("Show older", () => attempt(() => load(next_cursor))),
      !list.children.length &&
        h("p", "muted", "There are no such sessions. ", h("a", { href: "#/" }, "Start one")),
    );
  }
  filter.onchange = () => attempt(() => load());
  await load();
  fill(
    main,
    h("div", "row spread", h("h1", {}, "Sessions"), labelled("Status", filter)),
    h("section", "card", list, notice, footer),
  );
}
