// Requests to the server. URLs are relative, so the page works under any path prefix.

const patienceMs = 15000;
const downloadMs = 120000;
const tries = 3; // at getting several answers from one seq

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
  const options = { method: body ? 'POST' : 'GET', body: JSON.stringify(body), signal: AbortSignal.any([AbortSignal.timeout(patienceMs), signal].filter(Boolean)) };
  try {
    return await request(query ? `${route}?${query}` : route, options, (response) => (response.status === 204 ? null : response.json()));
  } catch (error) {
    if (signal?.aborted) return null;
    throw error;
  }
}

// atOneSeq calls a function that gives an object of answers, again if a diff came between them. On a busy stream the
// last try may fail too, so whoever compares the answers must check that they agree.
export async function atOneSeq(askAll) {
  for (let attempt = 1; ; attempt++) {
    const answers = await askAll();
    if (agree(answers) || attempt === tries) return answers;
  }
}

// agree reports whether an object's answers, other than null, are all of one seq.
export const agree = (answers) => new Set(Object.values(answers).filter(Boolean).map((answer) => answer.seq)).size <= 1;

// download returns the reply as a Blob.
export function download(route) {
  return request(route, { signal: AbortSignal.timeout(downloadMs) }, (response) => response.blob());
}

// nullOn makes a handler for a failed request, which gives null for that status and throws any other again.
export function nullOn(status) {
  return (error) => {
    if (error instanceof Refusal && error.status === status) return null;
    throw error;
  };
}

// refusalOf returns a caught error if it is a Refusal. Any other is a fault of the page's own, and is thrown again.
export function refusalOf(error) {
  if (error instanceof Refusal) return error;
  throw error;
}

async function request(url, options, read) {
  const headers = { ...(token && { Authorization: `Bearer ${token}` }), ...(options.body && { 'Content-Type': 'application/json' }) };
  let response, reply;
  try {
    response = await fetch(url, { ...options, headers });
    if (response.ok) return await read(response);
    reply = await response.json();
  } catch {
    throw new Refusal(0, response && !response.ok ? `The reply was HTTP ${response.status}.` : 'The server is not answering.');
  }
  throw new Refusal(response.status, String(reply?.error ?? `HTTP ${response.status}`));
}
