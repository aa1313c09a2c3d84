// Calls the public API with the stored key.

const KEY = "askless.key";

export class ApiError extends Error {
  /** @param {Schemas["Error"]} details */
  constructor(details) {
    super(details.errors?.map((mistake) => mistake.detail).join("; ") ?? details.detail);
    this.details = details;
  }
}

/** @param {unknown} error @param {number} status */
export const hasStatus = (error, status) =>
  error instanceof ApiError && error.details.status === status;

/** @param {string | null} key */
export function useKey(key) {
  if (key) localStorage.setItem(KEY, key);
  else localStorage.removeItem(KEY);
}

/** Keeps every digit of a number that a double would round. @param {string} text */
export function parse(text) {
  /** @param {string} _ @param {unknown} value @param {{source: string}} [context] */
  const exact = (_, value, context) =>
    typeof value === "number" &&
    context &&
    context.source.length > 15 &&
    context.source !== String(value)
      ? (JSON.rawJSON?.(context.source) ?? value)
      : value;
  return JSON.parse(text, exact);
}

/** @param {string} path @param {RequestInit} options */
export async function request(path, options = {}) {
  const [key, headers] = [localStorage.getItem(KEY), new Headers(options.headers)];
  if (key) headers.set("Authorization", `Bearer ${key}`);
  const response = await fetch(path, { ...options, headers }).catch((cause) => {
    throw new Error("The server cannot be reached.", { cause });
  });
  if (response.ok) return response;
  if (response.status === 401) dispatchEvent(new Event("askless:unauthorized"));
  const { status, statusText: title } = response;
  throw new ApiError(
    await response.json().catch(() => ({ status, title, detail: `The server replied ${status}.` })),
  );
}

/**
 * @template Reply
 * @param {string} method @param {string} path @param {unknown} [body] Text is sent as it is.
 * @returns {Promise<Reply>}
 */
export async function call(method, path, body) {
  const response = await request(path, {
    method,
    body: typeof body === "string" ? body : JSON.stringify(body),
  });
  return parse((await response.text()) || "null");
}

/** @template Item @param {string} path @returns {Promise<Item[]>} */
export async function everyItem(path) {
  const items = [];
  for (let query = ""; ;) {
    /** @type {Page<Item>} */
    const page = await call("GET", path + query);
    items.push(...page.items);
    if (!page.next_cursor) return items;
    query = `?cursor=${encodeURIComponent(page.next_cursor)}`;
  }
}

/** @param {number} milliseconds @returns {Promise<void>} */
export const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));
