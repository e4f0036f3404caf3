// What outlasts a change or a reload: the steps to undo, the address, and what is too big for the address.

/** Steps are {text, saved}. Changes of one group in a row, such as a drag's, make one step. */
export class History {
  #steps = [];
  #at = -1;
  #group = null;

  get now() {
    return this.#steps[this.#at];
  }

  canMove(by) {
    return this.#at + by in this.#steps;
  }

  move(by) {
    this.#group = null;
    this.#at += this.canMove(by) ? by : 0;
    return this.now;
  }

  add(step, group = null) {
    if (step.text === this.now?.text && step.saved === this.now.saved) return;
    if (group === null || group !== this.#group) this.#at += 1;
    this.#steps.splice(this.#at, Infinity, step);
    this.#group = group;
  }
}

const inAddress = () => new URLSearchParams(location.hash.slice(1));

export const address = {
  get: (name) => inAddress().get(name),
  set(name, value) {
    const all = inAddress();
    if (value) all.set(name, value);
    else all.delete(name);
    history.replaceState(null, "", `#${all}`);
  },
};

export const session = {
  get: (name) => JSON.parse(sessionStorage.getItem(location.pathname + name)),
  set(name, value) {
    sessionStorage.removeItem(location.pathname + name);
    try {
      sessionStorage.setItem(location.pathname + name, JSON.stringify(value ?? null));
    } catch {
      // It is over the browser's quota. The page works on, and a reload searches again.
    }
  },
};
