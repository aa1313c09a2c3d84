// The examples, and the answers that they come with.

import { call } from "./api.js";

export const EXAMPLES = [
  {
    name: "rota",
    title: "A weekend rota",
    about: "Cover every shift while bothering few of the staff.",
    hasAnswers: true,
  },
  {
    name: "meetings",
    title: "Three meetings",
    about: "Find rooms and times without opening every calendar.",
    hasAnswers: true,
  },
  {
    name: "cheapest-trip",
    title: "The cheapest trip",
    about: "Prove it without reading every flight and hotel.",
    hasAnswers: true,
  },
  {
    name: "pc",
    title: "A PC from parts",
    about: "Parts that fit together and are in stock.",
    hasAnswers: true,
  },
  {
    name: "outdoor-event",
    title: "A summer party",
    about: "Plan for any weather and any turnout.",
    hasAnswers: false,
  },
];

/** @typedef {Partial<Entry> & {default?: unknown, page_size?: number}} Scripted An entry of an answers file. */

/** @param {unknown} metadata A session's. @returns {Promise<(query: Query) => Fields | undefined>} */
export async function exampleSource(metadata) {
  const example = EXAMPLES.find(
    ({ name, hasAnswers }) => hasAnswers && name === Object(metadata).example,
  );
  /** @type {Scripted[]} */
  const script = example ? await call("GET", `/console/examples/${example.name}-answers.json`) : [];
  /** @param {{unknown?: string | null, args?: unknown[] | null}} member */
  function valueOf({ unknown, args }) {
    const own = script.filter((entry) => entry.unknown === unknown);
    const listed = own.find(
      (entry) => "value" in entry && JSON.stringify(entry.args) === JSON.stringify(args),
    );
    return listed?.value ?? own.find((entry) => "default" in entry)?.default;
  }
  return (query) => {
    const list = script.find(
      (entry) => query.kind === "more_values" && entry.variable === query.variable,
    );
    if (list?.values) {
      const end = (query.offset ?? 0) + (list.page_size ?? list.values.length);
      return {
        values: list.values.slice(query.offset ?? 0, end),
        exhausted: end >= list.values.length,
      };
    }
    const values = (query.members ?? (query.unknown ? [query] : [])).map(valueOf);
    if (!values.length || values.includes(undefined)) return undefined;
    return query.members ? { values } : { value: values[0] };
  };
}
