// Shows the view that the address names.

import { call, hasStatus, useKey } from "./api.js";
import { button, card, fill, h, messageOf } from "./dom.js";
import { inboxView, sourcesView } from "./inbox.js";
import { sessionView } from "./session.js";
import { sessionsView } from "./sessions.js";
import { signInView } from "./sign-in.js";
import { startView } from "./start.js";

/** @type {[string, string][]} */
const PAGES = [
  ["", "Start"],
  ["sessions", "Sessions"],
  ["inbox", "Inbox"],
];

let leaving = new AbortController();
let isSignedIn = false;

/** @param {Caller | null} caller @param {string} current */
function showNavigation(caller, current) {
  const links = PAGES.map(([page, text]) =>
    h("a", { href: `#/${page}`, ariaCurrent: page === current ? "page" : null }, text),
  );
  const signOut = () => {
    useKey(null);
    void route();
  };
  const nav = h(
    "nav",
    { ariaLabel: "Main" },
    caller?.role === "owner" && [links, h("a", { href: "/docs/" }, "API")],
    caller?.key && button("Sign out", signOut, "quiet"),
  );
  document.querySelector("nav")?.replaceWith(nav);
}

async function route() {
  leaving.abort();
  const { signal } = (leaving = new AbortController());
  // Each view has an element of its own, so that one which is slow to load cannot draw over the next.
  const main = h("main", {}, h("p", { className: "muted", role: "status" }, "Loading"));
  document.querySelector("main")?.replaceWith(main);
  isSignedIn = false;
  try {
    const [, page = "", name] = location.hash.split("/").map(decodeURIComponent);
    /** @type {Caller} */
    const caller = await call("GET", "/v1/me");
    isSignedIn = true;
    showNavigation(caller, page);
    if (caller.source) await inboxView(main, signal, caller.source);
    else if (page === "inbox") await (name ? inboxView(main, signal, name) : sourcesView(main));
    else if (page === "sessions")
      await (name ? sessionView(main, signal, name) : sessionsView(main));
    else await startView(main);
  } catch (error) {
    if (signal.aborted) return;
    if (!isSignedIn && (hasStatus(error, 401) || hasStatus(error, 403))) {
      showNavigation(null, "");
      return signInView(main, route);
    }
    fill(
      main,
      card(
        "This page cannot be shown",
        h("p", { className: "error", role: "alert" }, messageOf(error)),
        h("div", "row", button("Try again", route)),
      ),
    );
  }
}

addEventListener("hashchange", route);
addEventListener("askless:unauthorized", () => isSignedIn && route());
void route();
