// The API's own types, which `npm run types` generates from the OpenAPI file.
type Schemas = import("../../target/clients/openapi.js").components["schemas"];
type Session = Schemas["Session"];
type Query = Schemas["Query"];
type Entry = Schemas["LedgerEntry"];
type Problem = Schemas["Problem"];
type Caller = Schemas["Caller"];
type Member = Schemas["Member"];
type Cell = Schemas["PreferenceCell"];
type Page<Item> = { items: Item[]; next_cursor: string | null };
type Fields = Record<string, unknown>;
type Child = Node | string | false | null | undefined | Child[];

/** The parts of a query's `answer_schema` that choose a control. */
interface Schema {
  type?: string;
  enum?: unknown[];
  minimum?: number;
  maximum?: number;
  items?: Schema;
  prefixItems?: Schema[];
  properties?: Record<string, Schema>;
}

interface PolicyNode {
  prompt?: string;
  cost?: number;
  status?: string;
  solution?: Fields;
  members?: Member[];
  branches?: { value?: unknown; values?: unknown[]; probability: number; then: PolicyNode }[];
}

type When = Record<string, unknown[]>;

/** The fields of every kind of analysis. */
interface Results {
  expected_cost: number;
  tree: PolicyNode | null;
  rules: { when: When; decision: Fields }[];
  bad: When[];
  covered: number;
  safest: { decision: Fields; probability: number } | null;
  undominated: Fields[];
  necessarily_optimal: Fields[];
  possibly_optimal: Fields[];
  truncated: boolean;
  open_variables?: string[];
}

interface JSON {
  rawJSON?(text: string): unknown;
}
