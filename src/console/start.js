// The first page: pick or write a problem, and start it.

import { ApiError, call, parse, request } from "./api.js";
import { button, card, feedback, fill, form, h, labelled } from "./dom.js";
import { EXAMPLES } from "./examples.js";
import { atLine, atPointer } from "./locate.js";

const DRAFT = "askless.draft";
const CONTEXT = 50;

/** @param {HTMLTextAreaElement} editor @param {string} detail @param {[number, number]} place */
function mistake(editor, detail, [start, end]) {
  const before = editor.value.slice(0, start).split("\n");
  const [left, right] = [
    before.at(-1)?.trimStart().slice(-CONTEXT),
    editor.value.slice(end, end + CONTEXT).split("\n")[0],
  ];
  function show() {
    editor.focus();
    editor.setSelectionRange(start, end);
    editor.scrollTop =
      (editor.scrollHeight * Math.max(0, before.length - 4)) / editor.value.split("\n").length;
  }
  return h(
    "li",
    {},
    h("div", "row", button(`Line ${before.length}`, show, "quiet"), h("span", "bad", detail)),
    h("pre", "muted", left, h("mark", {}, editor.value.slice(start, end)), right),
  );
}

/** @param {HTMLTextAreaElement} editor @param {Schemas["Error"]} error @param {string} prefix Where the text was in the body. */
function mistakesIn(editor, { errors, detail, line, column }, prefix) {
  if (line) return [mistake(editor, detail, atLine(editor.value, line, column ?? 1))];
  const own = errors?.filter(({ pointer }) => pointer.startsWith(prefix)) ?? [];
  return own.map((each) =>
    mistake(editor, each.detail, atPointer(editor.value, each.pointer.slice(prefix.length))),
  );
}

/** @param {File} file */
async function textOf(file) {
  const bytes = new Uint8Array(await file.arrayBuffer());
  const encoding =
    bytes[0] === 0xff || bytes[1] === 0
      ? "utf-16le"
      : bytes[0] === 0xfe || bytes[0] === 0
        ? "utf-16be"
        : "utf-8";
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch (cause) {
    throw new Error(`${file.name} is not in UTF-8 or UTF-16; save it as UTF-8.`, { cause });
  }
}

/** @param {HTMLElement} main */
export async function startView(main) {
  /** @type {Page<Schemas["StrategyDescription"]>} */
  const strategies = await call("GET", "/v1/strategies");
  const { notice, attempt } = feedback();
  const editor = h("textarea", { rows: 16, spellcheck: false, required: true, wrap: "off" });
  const strategy = h(
    "select",
    {},
    strategies.items.map(({ name, summary }) => h("option", { title: summary }, name)),
  );
  const budget = h("input", { type: "number", min: "0", step: "any", placeholder: "No limit" });
  const upload = h("input", { type: "file", accept: ".json,application/json" });
  const mistakes = h("ul", { className: "list", role: "alert" });
  /** @type {string | undefined} */
  let example;

  /** @param {string} text @param {string} [name] The example's. */
  function edit(text, name) {
    if (editor.value !== text) editor.value = text;
    example = name;
    tiles.forEach((tile) => (tile.ariaPressed = `${tile.name === name}`));
    if (!name && text.length < 1e6) sessionStorage.setItem(DRAFT, text);
  }
  /** @param {string} name */
  const load = async (name) =>
    edit(await (await request(`/console/examples/${name}.json`)).text(), name);
  const tiles = EXAMPLES.map(({ name, title, about }) =>
    h(
      "button",
      { type: "button", name, onclick: () => attempt(() => load(name)) },
      h("strong", {}, title),
      h("span", "muted", about),
    ),
  );
  editor.oninput = () => edit(editor.value);
  upload.onchange = () =>
    attempt(async () => upload.files?.[0] && edit(await textOf(upload.files[0])));

  async function start() {
    fill(mistakes);
    let prefix = "";
    try {
      // The text itself is sent, so that its lines are the ones counted and its numbers keep every digit.
      await call("POST", "/v1/problems/validate", editor.value);
      const written = parse(editor.value);
      const metadata = { title: (written.problem ?? written).title?.slice(0, 200), example };
      const settings = JSON.stringify({
        strategy: strategy.value,
        budget: budget.value ? budget.valueAsNumber : null,
        metadata,
      });
      prefix = written.problem ? "" : "/problem";
      /** @type {Session} */
      const session = await call(
        "POST",
        "/v1/sessions?wait=1",
        written.problem ? editor.value : `{"problem":${editor.value},${settings.slice(1)}`,
      );
      location.hash = `#/sessions/${session.id}`;
    } catch (error) {
      const found = error instanceof ApiError ? mistakesIn(editor, error.details, prefix) : [];
      if (!found.length) throw error;
      fill(mistakes, found);
    }
  }

  const draft = sessionStorage.getItem(DRAFT);
  await (draft ? edit(draft) : load("rota"));
  fill(
    main,
    h("h1", {}, "Ask only what is worth asking"),
    h(
      "p",
      "muted",
      "Say what to choose, the rules, and what each fact costs to find out. Askless asks as little as it can, and stops when it has a proof.",
    ),
    h("div", { className: "tiles", role: "group", ariaLabel: "Examples" }, tiles),
    card(
      "Your problem",
      form(
        () => attempt(start),
        h(
          "div",
          "row fields",
          h("button", "primary", "Start"),
          labelled("Strategy", strategy),
          labelled("Budget", budget),
          labelled("Or open a file", upload),
        ),
        notice,
        mistakes,
        labelled("The problem, as JSON", editor),
      ),
    ),
  );
}
