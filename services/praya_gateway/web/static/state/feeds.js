// Market data subscriptions that follow what the screen wants.

export class Feeds {
  #wanted = "[]";
  #last = new Map();

  constructor(link, take) {
    const request = () => this.#wanted !== "[]" && { subscriptions: JSON.parse(this.#wanted) };
    this.watch = link.watch("MarketDataService/Subscribe", request, ({ updates }) => {
      for (const update of updates) {
        if (!this.#follows(update)) return this.watch.restart();
        take(update);
      }
    });
  }

  /** Takes [feed, target] pairs. A change brings a fresh snapshot of each. */
  want(pairs) {
    const wanted = JSON.stringify(pairs.map(([feed, target]) => ({ feed, target })));
    if (wanted === this.#wanted) return;
    this.#wanted = wanted;
    this.#last.clear();
    this.watch.error = undefined;
    this.watch.restart();
  }

  #follows({ feed, target, epoch, sequence, snapshot }) {
    const [key, last] = [`${feed} ${target}`, this.#last.get(`${feed} ${target}`)];
    this.#last.set(key, { epoch, sequence });
    return snapshot || (last?.epoch === epoch && last.sequence + 1 === sequence);
  }
}
