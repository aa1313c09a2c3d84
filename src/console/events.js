// Follows a session's event stream. `EventSource` cannot send a key, so this reads it by hand.

import { hasStatus, pause, request } from "./api.js";

/**
 * Runs until `signal`, reconnecting where it left off.
 * @param {string} path The session's.
 * @param {AbortSignal} signal
 * @param {{onNews: () => void, onConnection: (isLive: boolean) => void}} handlers
 */
export async function follow(path, signal, { onNews, onConnection }) {
  let last = "0";
  while (!signal.aborted) {
    try {
      const response = await request(`${path}/events`, {
        signal,
        headers: { "Last-Event-ID": last },
      });
      const reader = response.body?.pipeThrough(new TextDecoderStream()).getReader();
      onConnection(true);
      onNews();
      for (let rest = "", chunk; (chunk = (await reader?.read())?.value) !== undefined;) {
        const events = (rest + chunk).split("\n\n");
        rest = events.pop() ?? "";
        const before = last;
        for (const event of events) last = /^id: ?(\d+)$/m.exec(event)?.[1] ?? last;
        if (last !== before) onNews();
      }
    } catch (error) {
      if (hasStatus(error, 404)) return onNews();
      onConnection(false);
    }
    await pause(1000);
  }
}
