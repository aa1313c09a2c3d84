// Asks for a key.

import { call, hasStatus, useKey } from "./api.js";
import { card, feedback, fill, form, h, labelled } from "./dom.js";

/** @param {HTMLElement} main @param {() => void} onSignedIn */
export function signInView(main, onSignedIn) {
  const [key, { notice, attempt }] = [
    h("input", { type: "password", required: true, pattern: " *[!-~]+ *" }),
    feedback(),
  ];
  async function signIn() {
    useKey(key.value.trim());
    await call("GET", "/v1/me").catch((error) => {
      useKey(null);
      throw hasStatus(error, 401) ? new Error("That key is unknown or has been revoked.") : error;
    });
    onSignedIn();
  }
  fill(
    main,
    h(
      "div",
      "narrow",
      card(
        "Sign in",
        h(
          "p",
          "muted",
          "This server needs an API key. It is kept in this browser until you sign out.",
        ),
        form(
          () => attempt(signIn),
          labelled("API key", key),
          notice,
          h("div", "row", h("button", "primary", "Sign in")),
        ),
      ),
    ),
  );
  key.focus();
}
