// The console's JSON API. A failure is an Error whose message is fit to show.

export async function get(path, signal) {
  // Of the origin, because fetch refuses a page address that has a password in it.
  const url = new URL(`api/${path}`, location.origin + location.pathname);
  const response = await fetch(url, { signal }).catch(() => {
    throw new Error("The console does not answer.");
  });
  const body = await response.json().catch(() => null);
  if (response.ok && body) return body;
  throw new Error(body?.detail ?? `The console answered ${response.status}.`);
}
