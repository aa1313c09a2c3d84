// One session, kept up to date.

import { analyses } from "./analyses.js";
import { call, everyItem, hasStatus } from "./api.js";
import { costCard } from "./chart.js";
import { button, feedback, fill, h } from "./dom.js";
import { follow } from "./events.js";
import { exampleSource } from "./examples.js";
import { ledger } from "./ledger.js";
import { outcome, warningsCard } from "./outcome.js";
import { questionList } from "./question.js";
import { badge } from "./words.js";

/** @param {Problem} problem @returns {Promise<number | null>} */
async function costOfEverything(problem) {
  /** @type {Schemas["Validation"] | undefined} */
  const validation = await call("POST", "/v1/problems/validate", problem).catch(() => undefined);
  return validation?.cost_of_everything ?? null;
}

/** @param {HTMLElement} main @param {AbortSignal} signal @param {string} id */
export async function sessionView(main, signal, id) {
  const path = `/v1/sessions/${encodeURIComponent(id)}`;
  /** @type {[Session, Problem]} */
  const [first, problem] = await Promise.all([
    call("GET", `${path}?wait=0`),
    call("GET", `${path}/problem`),
  ]);
  const [everything, suggest] = await Promise.all([
    costOfEverything(problem),
    exampleSource(first.metadata),
  ]);
  const { notice, attempt } = feedback();
  const offline = h(
    "p",
    { className: "warn", role: "status", hidden: true },
    "The server cannot be reached. Nothing is lost, and this page will catch up.",
  );
  const [controls, standing, side] = [h("div", "row"), h("div", "stack"), h("div", "stack")];
  const insight = analyses(path, problem, signal);
  const questions = questionList({
    suggest,
    send: (query, answer) => change("POST", `/queries/${query.id}/answer`, answer),
  });
  let shown = 0;

  /** @param {string} method @param {string} part @param {Fields} [body] */
  async function change(method, part, body) {
    await show(await call(method, `${path}${part}${part === "/cancel" ? "" : "?wait=1"}`, body));
  }

  async function erase() {
    if (!confirm("Erase this session and all its answers?")) return;
    await call("DELETE", path);
    location.hash = "#/sessions";
  }

  /** @param {Session} session */
  async function show(session) {
    /** @type {Entry[]} */
    const entries = session.version > shown ? await everyItem(`${path}/facts`) : [];
    if (session.version <= shown) return;
    shown = session.version;
    /** @type {import("./ledger.js").Amending} */
    const amending = {
      tell: (fact) => attempt(async () => change("POST", "/facts", { ...fact(), replace: true })),
      retract: (entry) => attempt(() => change("DELETE", `/facts/${entry.id}`)),
    };
    const canCancel = ["solving", "waiting", "inconclusive"].includes(session.status);
    const cancel = async () => confirm("Stop this session for good?") && change("POST", "/cancel");
    fill(
      controls,
      h("span", { role: "status" }, badge(session.status)),
      canCancel && button("Cancel", () => attempt(cancel), "quiet"),
      button("Erase", () => attempt(erase), "quiet"),
    );
    fill(
      standing,
      warningsCard(session),
      outcome(session, problem, (limits) => attempt(() => change("PATCH", "", limits))),
    );
    fill(
      side,
      costCard(session, entries, everything),
      ledger(entries, session.status === "cancelled" ? undefined : amending),
    );
    insight.clear();
    questions.update(session.pending);
  }

  async function refresh() {
    try {
      await show(await call("GET", `${path}?wait=0`));
    } catch (error) {
      if (hasStatus(error, 404)) fill(main, h("h1", {}, "This session has been erased"));
    }
  }

  fill(
    main,
    h("div", "row spread", h("h1", {}, problem.title ?? "A session"), controls),
    offline,
    notice,
    h("div", "columns", h("div", "stack", questions.element, standing, insight.element), side),
  );
  await show(first);
  void follow(path, signal, {
    onNews: refresh,
    onConnection: (isLive) => (offline.hidden = isLive),
  });
}
