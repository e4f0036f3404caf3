// Requests to the server. Addresses are relative, so each carries the token.

const GONE =
  "The server does not answer. Start `shiftfir serve` again, and add to its address all that follows # in this one.";

async function post(name, body, signal) {
  const options = { method: "POST", signal, body: body instanceof Blob ? body : JSON.stringify(body) };
  const response = await fetch(`api/${name}`, options).catch(() => Promise.reject(new Error(GONE)));
  if (response.ok) return response;
  throw new Error(response.status === 403 ? GONE : (await response.json()).error);
}

export async function ask(name, body = {}) {
  return (await post(name, body)).json();
}

/** One job at a time. A newer one cancels the older, and nothing more is heard of that. */
export class Lane {
  #name;
  #controller = new AbortController();

  constructor(name) {
    this.#name = name;
  }

  cancel() {
    this.#controller.abort();
  }

  /** `listen` gets each event. A failure of any kind is an event too, with `error`. */
  async run(body, listen) {
    this.cancel();
    const { signal } = (this.#controller = new AbortController());
    for await (const event of events(this.#name, body, signal)) {
      if (signal.aborted) return;
      listen(event);
    }
  }
}

async function* events(name, body, signal) {
  try {
    const reader = (await post(name, body, signal)).body.pipeThrough(new TextDecoderStream()).getReader();
    let rest = "";
    for (let piece; !(piece = await reader.read()).done;) {
      const lines = (rest + piece.value).split("\n");
      rest = lines.pop();
      yield* lines.map((line) => JSON.parse(line));
    }
  } catch (error) {
    yield { error: error instanceof TypeError ? GONE : error.message };
  }
}
