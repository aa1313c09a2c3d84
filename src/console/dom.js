// Builds elements. A string always becomes text, so nothing from a user can be markup.

/** @param {Child} child @returns {(Node | string)[]} */
const flat = (child) => (Array.isArray(child) ? child.flatMap(flat) : child ? [child] : []);

/** @param {Element} element @param {...Child} children */
export function fill(element, ...children) {
  element.replaceChildren(...flat(children));
}

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {string | Partial<HTMLElementTagNameMap[Tag]>} properties A string is the class.
 * @param {...Child} children
 * @returns {HTMLElementTagNameMap[Tag]}
 */
export function h(tag, properties = {}, ...children) {
  const element = document.createElement(tag);
  Object.assign(element, typeof properties === "string" ? { className: properties } : properties);
  element.append(...flat(children));
  return element;
}

/** @param {string} text @param {() => unknown} onclick @param {string} className */
export const button = (text, onclick, className = "") =>
  h("button", { type: "button", className, onclick }, text);

/** @param {string} text @param {HTMLElement} control */
export function labelled(text, control) {
  control.ariaLabel = text;
  return h("label", {}, text, control);
}

/** @param {string} title @param {...Child} children */
export const card = (title, ...children) => h("section", "card", h("h2", {}, title), children);

/** @param {() => unknown} submit @param {...Child} children */
export function form(submit, ...children) {
  const element = h("form", "stack", children);
  element.addEventListener("submit", (event) => {
    event.preventDefault();
    submit();
  });
  return element;
}

/** @param {string[]} headings @param {Child[][]} rows */
export function table(headings, rows) {
  const head = h(
    "thead",
    {},
    h(
      "tr",
      {},
      headings.map((text) => h("th", { scope: "col" }, text)),
    ),
  );
  const body = h(
    "tbody",
    {},
    rows.map((row) =>
      h(
        "tr",
        {},
        row.map((cell) => h("td", {}, cell)),
      ),
    ),
  );
  return h("div", { className: "scroll", tabIndex: 0 }, h("table", {}, head, body));
}

/** @param {unknown} error */
export const messageOf = (error) => (error instanceof Error ? error.message : String(error));

/** A place for errors, and a way to run one action at a time that reports there. */
export function feedback() {
  const notice = h("p", { className: "error", role: "alert" });
  let isBusy = false;
  /** @param {() => Promise<unknown>} action */
  async function attempt(action) {
    if (isBusy) return;
    isBusy = true;
    notice.textContent = "";
    notice.parentElement?.setAttribute("aria-busy", "true");
    await action().catch((error) => (notice.textContent = messageOf(error)));
    notice.parentElement?.removeAttribute("aria-busy");
    isBusy = false;
  }
  return { notice, attempt };
}
