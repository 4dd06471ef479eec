// Calls the service. The token stays in this tab, and travels only in a header.

export const connection = { store: 'default', token: sessionStorage.getItem('token') ?? '' };

/** A problem document. */
export class Problem extends Error {
  constructor(document) {
    super(`${document.code}: ${document.detail}`);
    this.document = document;
  }
}

/** Keeps numbers that a double would change, where the browser allows it. */
export function parse(text) {
  return JSON.parse(text, (key, value, context) =>
    typeof value === 'number' && context && String(value) !== context.source ? JSON.rawJSON(context.source) : value);
}

async function open(path, { query = {}, body, signal }) {
  const response = await fetch(`v1/${path}?${new URLSearchParams({ store: connection.store, ...query })}`, {
    method: body === undefined ? 'GET' : 'POST',
    headers: connection.token ? { Authorization: `Bearer ${connection.token}` } : {},
    body,
    signal,
  });
  if (response.headers.get('Content-Type')?.includes('problem')) throw new Problem(await response.json());
  return response;
}

export async function call(path, options = {}) {
  return parse(await (await open(path, options)).text());
}

/** Yields server-sent events. EventSource cannot send a token. */
export async function* events(path, options) {
  const reader = (await open(path, options)).body.pipeThrough(new TextDecoderStream()).getReader();
  let line = '';
  let type = '';
  for (let read = await reader.read(); !read.done; read = await reader.read()) {
    const pieces = read.value.split('\n');
    const unfinished = pieces.pop();
    for (const piece of pieces) {
      line += piece;
      if (line.startsWith('event: ')) type = line.slice('event: '.length);
      if (line.startsWith('data: ')) yield { type, data: parse(line.slice('data: '.length)) };
      line = '';
    }
    line += unfinished;
  }
}
