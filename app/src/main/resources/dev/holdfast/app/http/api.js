// Requests to the server that served this page.

const TOKEN = 'holdfast.token';
const PATIENCE_MS = 20_000;

/** The server has answered with an error. */
export class Refusal extends Error {
  constructor(status, detail) {
    super(detail);
    this.status = status;
  }

  /** Whether the request itself was at fault, and not the connection, the token or the server. */
  get isOfRequest() {
    return [400, 404, 413, 414, 431].includes(this.status);
  }
}

/** The token lasts as long as the tab, or until it is forgotten. */
export function useToken(token) {
  sessionStorage.setItem(TOKEN, token.replace(/[^!-~]/g, ''));
}

export function forgetToken() {
  sessionStorage.removeItem(TOKEN);
}

export function hasToken() {
  return sessionStorage.getItem(TOKEN) !== null;
}

/** Takes pairs of a name and a value, and leaves out those with no value. */
export function address(path, pairs) {
  return `${path}?${new URLSearchParams(pairs.filter(([, value]) => value !== undefined))}`;
}

async function send(path, body) {
  const response = await fetch(path, {
    method: body ? 'POST' : 'GET',
    body: body && JSON.stringify(body),
    headers: hasToken() ? { Authorization: `Bearer ${sessionStorage.getItem(TOKEN)}` } : {},
    signal: AbortSignal.timeout(PATIENCE_MS),
  });
  if (!response.ok) {
    // A proxy's errors are not JSON.
    const problem = await response.json().catch(() => ({}));
    throw new Refusal(response.status, problem.detail ?? `The server answered ${response.status}`);
  }
  return response;
}

/** Gets JSON, or posts the body if there is one. */
export async function request(path, body) {
  return (await send(path, body)).json();
}

/** Saves the answers to these requests as one CSV file. A plain link could not carry the token. */
export async function download(name, addresses) {
  const files = await Promise.all(addresses.map(async each => (await send(`${each}&param.format=csv`)).text()));
  const rows = files.map((text, i) => (i === 0 ? text : text.slice(text.indexOf('\r\n') + 2)));
  // Without the byte order mark, Excel misreads all but ASCII.
  const href = URL.createObjectURL(new Blob(['\ufeff', ...rows], { type: 'text/csv' }));
  Object.assign(document.createElement('a'), { href, download: `${name}.csv` }).click();
  setTimeout(() => URL.revokeObjectURL(href), PATIENCE_MS);
}
