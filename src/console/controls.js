// The control for each kind of query, chosen by its `answer_schema`.

import { parse } from "./api.js";
import { button, form, h, labelled } from "./dom.js";
import { brief, cellName, inFull, memberName } from "./words.js";

const MOST_BUTTONS = 8;

/** @typedef {(answer: () => Fields) => void} Send It reads the answer when it can report a slip. */

/** JSON if it is that, and otherwise text. @param {string} typed @returns {unknown} */
export function valueOf(typed) {
  try {
    return parse(typed);
  } catch {
    if (/^\s*[[{"]/.test(typed)) throw new Error(`This is not valid JSON: ${typed}`);
    return typed.trim();
  }
}

/** @param {Schema} schema @returns {unknown[] | undefined} */
const optionsOf = (schema) => (schema.type === "boolean" ? [true, false] : schema.enum);

/** @param {string} label @param {Schema} schema */
function field(label, schema) {
  const options = optionsOf(schema);
  if (options) {
    const choices = options.map((option, index) =>
      h("option", { value: `${index}` }, inFull(option)),
    );
    const select = h("select", { required: true }, h("option", { value: "" }, "Choose"), choices);
    return { element: labelled(label, select), read: () => options[Number(select.value)] };
  }
  const isRange = schema.maximum !== undefined;
  const input = h("input", { required: true, inputMode: isRange ? "decimal" : "text" });
  const hint = isRange ? `, from ${schema.minimum} to ${schema.maximum}` : "";
  return { element: labelled(label + hint, input), read: () => valueOf(input.value) };
}

const submit = () => h("div", "row", h("button", "primary", "Answer"));

/** @param {Schema} schema @param {Send} send */
function oneValue(schema, send) {
  const options = optionsOf(schema);
  if (!options || options.length > MOST_BUTTONS) {
    const { element, read } = field("Value", schema);
    return form(() => send(() => ({ value: read() })), element, submit());
  }
  const buttons = options.map((value) => {
    const text = schema.enum ? inFull(value) : value ? "Yes" : "No";
    const choice = button(text, () => send(() => ({ value })), "primary");
    if (!schema.enum) choice.ariaKeyShortcuts = text.charAt(0);
    return choice;
  });
  return h("div", "row", buttons);
}

/** @param {string[]} labels @param {Schema} list @param {Send} send */
function oneEach(labels, list, send) {
  const fields = labels.map((label, index) =>
    field(label, list.prefixItems?.[index] ?? list.items ?? {}),
  );
  const read = () => ({ values: fields.map((each) => each.read()) });
  return form(
    () => send(read),
    h(
      "div",
      "row fields",
      fields.map((each) => each.element),
    ),
    submit(),
  );
}

/** @param {Send} send */
function page(send) {
  const values = h("textarea", { rows: 4, placeholder: '{"name": "Harbour Inn", "price": 85}' });
  const isLast = h("input", { type: "checkbox" });
  const read = () => {
    const lines = values.value.trim().startsWith("[") ? [values.value] : values.value.split("\n");
    return {
      values: lines.filter((line) => line.trim()).flatMap(valueOf),
      exhausted: isLast.checked,
    };
  };
  const fields = [
    labelled("Values, one a line: words, numbers or JSON records", values),
    h("label", "check", isLast, "There are no more"),
  ];
  return form(() => send(read), fields, submit());
}

/** @param {Cell[]} cells @param {Record<string, Schema>} properties @param {Send} send */
function extreme(cells, properties, send) {
  const names = cells.map(cellName);
  const [which, level] = [
    field("Which", { enum: names }),
    field("Its level", properties.value ?? {}),
  ];
  const actions = submit();
  if (properties.none) actions.append(button("None is worse", () => send(() => ({ none: true }))));
  const read = () => ({ index: names.indexOf(brief(which.read())), value: level.read() });
  return form(() => send(read), h("div", "row fields", which.element, level.element), actions);
}

/** @param {Query} query @param {Send} send @returns {HTMLElement} */
export function controlFor(query, send) {
  const properties = /** @type {Schema} */ (query.answer_schema).properties ?? {};
  switch (query.kind) {
    case "determine":
    case "choose_value":
      return oneValue(properties.value ?? {}, send);
    case "determine_group":
      return oneEach((query.members ?? []).map(memberName), properties.values ?? {}, send);
    case "preference":
      return oneEach((query.cells ?? []).map(cellName), properties.values ?? {}, send);
    case "more_values":
      return page(send);
    case "worst_preference":
    case "best_preference":
      return extreme(query.cells ?? [], properties, send);
  }
}
