// Requests to the server. URLs are relative, so the page works under any path prefix.

const patienceMs = 15000;

// The token is never stored, so other pages of the same origin cannot find it later.
let token = '';

export function setToken(text) {
  // A header holds bytes, and the server compares those of UTF-8.
  token = String.fromCharCode(...new TextEncoder().encode(text.trim()));
}

export function hasToken() {
  return token !== '';
}

// Refusal is a failed request. Its status is 0 if spanstream itself did not answer.
export class Refusal extends Error {
  constructor(status, message) {
    super(message);
    this.status = status;
  }
}

// ask returns the JSON reply, or null for a 204 or if the signal ends the wait. With a body it sends a POST.
export async function ask(route, parameters = {}, body = undefined, signal = undefined) {
  const query = new URLSearchParams(parameters).toString();
  let response, reply;
  try {
    response = await fetch(query ? `${route}?${query}` : route, {
      method: body ? 'POST' : 'GET',
      body: JSON.stringify(body),
      headers: { ...(token && { Authorization: `Bearer ${token}` }), ...(body && { 'Content-Type': 'application/json' }) },
      signal: AbortSignal.any([AbortSignal.timeout(patienceMs), signal].filter(Boolean)),
    });
    reply = response.status === 204 ? null : await response.json();
  } catch {
    if (signal?.aborted) return null;
    throw new Refusal(0, response && !response.ok ? `The reply was HTTP ${response.status}.` : 'The server is not answering.');
  }
  if (!response.ok) throw new Refusal(response.status, String(reply?.error ?? `HTTP ${response.status}`));
  return reply;
}
