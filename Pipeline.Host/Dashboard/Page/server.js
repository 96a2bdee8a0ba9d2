// All of the page's traffic: the event stream, spectra, and changes of settings.

const RETRY_MS = 500;
const SILENCE_MS = 8000;

/** A token may come in the address as #token=…, which browsers do not send. It is kept for this tab only. */
function authorization() {
  const given = location.hash.match(/^#token=(.+)/);
  if (given) {
    history.replaceState(null, '', location.pathname);
    sessionStorage.setItem('token', decodeURIComponent(given[1]));
  }

  const token = sessionStorage.getItem('token');
  return new Headers(token ? { Authorization: `Bearer ${token}` } : {});
}

/** @param {string} stage @param {import('./model.js').Settings} changes @returns {Promise<import('./model.js').Settings>} */
export async function patch(stage, changes) {
  const headers = authorization();
  headers.set('Content-Type', 'application/json');
  const request = { method: 'PATCH', headers, body: JSON.stringify(changes), signal: AbortSignal.timeout(SILENCE_MS) };
  const response = await fetch(`api/stages/${encodeURIComponent(stage)}`, request).catch(() => {
    throw new Error('The pipeline did not answer.');
  });
  if (!response.ok) throw new Error(await refusal(response));
  return response.json();
}

/**
 * The spectrum of the next samples to leave a part; undefined if none come.
 * @param {string} part @param {string} channel @returns {Promise<import('./model.js').Spectrum | undefined>}
 */
export async function measureSpectrum(part, channel) {
  const request = { headers: authorization(), signal: AbortSignal.timeout(SILENCE_MS) };
  const response = await fetch(`api/spectrum/${encodeURIComponent(part)}?channel=${channel}`, request);
  return response.status === 200 ? response.json() : undefined;
}

/** @param {Response} response @returns {Promise<string>} */
const refusal = response => response.json().then(problem => problem.detail, () => `The server answered ${response.status}.`);

/**
 * Follows the event stream for ever. A hidden tab lets go of it, which spares the pipeline and the browser's few connections.
 * @param {(event: any) => void} onEvent
 * @param {(cause: string) => void} onLoss
 * @param {(wasRefused: boolean) => Promise<string>} askForToken
 */
export async function follow(onEvent, onLoss, askForToken) {
  for (;;) {
    while (document.hidden) await new Promise(shown => document.addEventListener('visibilitychange', shown, { once: true }));
    const stop = new AbortController();
    document.addEventListener('visibilitychange', () => stop.abort(), { signal: stop.signal });

    // A pulled cable closes nothing, so silence must end the connection.
    let watchdog = setTimeout(() => stop.abort(), SILENCE_MS);
    try {
      const response = await fetch('api/events', { headers: authorization(), signal: stop.signal });
      if (response.status === 401) {
        sessionStorage.setItem('token', await askForToken(sessionStorage.getItem('token') !== null));
        continue;
      }

      if (response.ok && response.body) {
        for await (const event of events(response.body)) {
          clearTimeout(watchdog);
          watchdog = setTimeout(() => stop.abort(), SILENCE_MS);
          onEvent(event);
        }
      }

      onLoss(response.ok ? 'The connection has closed.' : await refusal(response));
    } catch {
      if (!document.hidden) onLoss('The pipeline does not answer.');
    } finally {
      clearTimeout(watchdog);
      stop.abort();
    }

    await new Promise(again => setTimeout(again, RETRY_MS));
  }
}

/** EventSource cannot send a token, so the stream is read here. @param {ReadableStream<Uint8Array>} body */
async function* events(body) {
  const reader = body.getReader();
  const decoder = new TextDecoder();
  for (let rest = '', chunk; !(chunk = await reader.read()).done;) {
    const parts = (rest + decoder.decode(chunk.value, { stream: true })).split('\n\n');
    rest = parts.pop() ?? '';
    for (const part of parts) yield JSON.parse(part.slice('data: '.length));
  }
}
