// Requests to the server that served this page.

const TOKEN = 'holdfast.token';
const PATIENCE_MS = 20_000;

export class Refusal extends Error {
  constructor(status, detail) {
    super(detail);
    this.status = status;
  }
}

/** The token lasts as long as the tab. */
export function useToken(token) {
  sessionStorage.setItem(TOKEN, token.replace(/[^!-~]/g, ''));
}

export function hasToken() {
  return sessionStorage.getItem(TOKEN) !== null;
}

/** Gets JSON, or posts the body if there is one. */
export async function request(path, body) {
  const response = await fetch(path, {
    method: body ? 'POST' : 'GET',
    body: body && JSON.stringify(body),
    headers: hasToken() ? { Authorization: `Bearer ${sessionStorage.getItem(TOKEN)}` } : {},
    signal: AbortSignal.timeout(PATIENCE_MS),
  });
  const json = await response.json();
  if (!response.ok) {
    throw new Refusal(response.status, json.detail);
  }
  return json;
}
