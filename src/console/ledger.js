// What a session has been told, with ways to correct and retract it.

import { valueOf } from "./controls.js";
import { button, card, form, h, labelled } from "./dom.js";
import { brief, cellName, elementName, exactly, inFull, memberName } from "./words.js";

/**
 * One thing that an entry says.
 * @typedef {object} Statement
 * @property {string} text
 * @property {unknown} [value]
 * @property {(value: unknown) => Fields} [corrected] The fact that gives it another value.
 * @property {Fields} [removal] The fact that takes a delivered value away.
 */

/** @param {Entry} entry @returns {Statement[]} */
export function statements(entry) {
  const { unknown, args, members, cells, variable, search, values, relevant } = entry;
  /** @param {Member} member @param {unknown} value @returns {Statement} */
  const finding = (member, value) => ({
    text: `${memberName(member)}: ${brief(value)}`,
    value,
    corrected: (value) => ({ ...member, value }),
  });
  /** @param {Cell} cell @param {unknown} value @returns {Statement} */
  const level = (cell, value) => ({
    text: `${cellName(cell)}: ${brief(value)}`,
    value,
    corrected: (value) => ({ cells: [cell], values: [value] }),
  });
  const subject =
    (variable ? elementName({ variable, index: entry.index }) : undefined) ??
    cells?.map(cellName).join("; ") ??
    memberName({ unknown: unknown ?? entry.group ?? search, args });

  if (entry.unavailable) return [{ text: `${subject}: could not be found out` }];
  if (entry.options) return [{ text: `${subject}: chose ${brief(entry.value)}` }];
  if (entry.removed) return [{ text: `${subject}: ${entry.removed.map(brief).join(", ")} gone` }];
  if (entry.none) return [{ text: `${subject}: none is worse than ${entry.threshold}` }];
  if (unknown) return [finding({ unknown, args }, entry.value)];
  if (members)
    return members.flatMap((member, index) =>
      !relevant || relevant.includes(index) ? finding(member, values?.[index]) : [],
    );
  if (cells)
    return cells.flatMap((cell, index) =>
      values || index === entry.index ? level(cell, values?.[index] ?? entry.value) : [],
    );
  const offered = (entry.added ?? values ?? []).map((value) => ({
    text: `${subject}: ${inFull(value)}`,
    removal: {
      ...(search ? { search, args } : { variable, index: entry.index }),
      removed: [value],
    },
  }));
  return entry.exhausted || !offered.length
    ? [...offered, { text: `${subject}: ${entry.exhausted ? "no more" : "an empty page"}` }]
    : offered;
}

/** @typedef {{tell: (fact: () => Fields) => void, retract: (entry: Entry) => void}} Amending */

/** @param {Statement} statement @param {Amending} amending */
function amendable({ text, value, corrected, removal }, { tell }) {
  const line = h("div", "line", h("span", {}, text));
  if (removal) line.append(button("It has gone", () => tell(() => removal), "quiet"));
  if (!corrected) return line;
  function edit() {
    const input = h("input", { required: true, value: exactly(value) });
    const fields = h(
      "div",
      "row fields",
      labelled(`In place of ${text}`, input),
      h("button", "primary", "Save"),
    );
    line.replaceWith(form(() => corrected && tell(() => corrected(valueOf(input.value))), fields));
    input.select();
  }
  const flip = () => tell(() => corrected(!value));
  line.append(
    typeof value === "boolean"
      ? button(`Change to ${brief(!value)}`, flip, "quiet")
      : button("Correct", edit, "quiet"),
  );
  return line;
}

/** @param {Entry[]} entries @param {Amending} [amending] Left out if the session takes no changes. */
export function ledger(entries, amending) {
  const items = entries.map((entry) => {
    const actions = entry.retracted ? undefined : amending;
    const lines = statements(entry).map((each) =>
      actions
        ? amendable(each, actions)
        : h("div", {}, h(entry.retracted ? "del" : "span", {}, each.text)),
    );
    const cost = h(
      "span",
      "muted",
      `Cost ${exactly(entry.cost)}`,
      entry.origin && ", borrowed from another session",
      entry.stale ? ", out of date" : entry.retracted && ", retracted",
    );
    return h(
      "li",
      {},
      lines,
      h("div", "line", cost, actions && button("Retract", () => actions.retract(entry), "quiet")),
    );
  });
  return card(
    "Answers so far",
    items.length
      ? h("ol", "list", items.reverse())
      : h("p", "muted", "Nothing has been asked yet."),
  );
}
