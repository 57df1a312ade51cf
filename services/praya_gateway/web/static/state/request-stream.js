// This page's requests to one shard. Each has a number, and the engine takes a number only once, so
// sending one again can never double it. docs/reference/grpc.md has the protocol.
// It is the browser's copy of praya/wire/request_stream.py, and passes the same test vectors.

const SILENCE_MS = 1000;
// Later than this, a request is sent again only as a Void: nobody wants an old order to trade.
const PATIENCE_MS = 5000;
const NEVER_STALE = ["cancel", "inactivate", "cancelAll", "cancelQuotes", "listOrders"];
const TIMED_OUT = {
  code: "timed_out",
  message: "it did not reach the exchange in time, and was not carried out",
};

/** A late cancel is safer than none. So is a late quote that shows no size. */
export function canGoStale(request) {
  const [[kind, action]] = Object.entries(request);
  const quotes = { quote: [action], massQuote: action.quotes }[kind];
  return quotes ? quotes.some((each) => each.bidQty || each.askQty) : !NEVER_STALE.includes(kind);
}

function newStream() {
  const [high, low] = crypto.getRandomValues(new Uint32Array(2));
  return (high % 2 ** 17) * 2 ** 32 + low + 1;
}

export class RequestStream {
  /** The number of the last report received. */
  position = -1;
  /** The unanswered requests, of which the first has the number `#answered + 1`. */
  unanswered = [];
  #stream = newStream();
  #answered = 0;
  #lastAnswer = -1;
  #lastGap = 0;
  #sent = 0;
  #sentAt = 0;
  #catchingUpTo = Infinity;

  constructor(shard, send) {
    Object.assign(this, { shard, send });
  }

  get caughtUp() {
    return Math.max(this.position, 0) >= this.#catchingUpTo;
  }

  /** Resolves to the report that answers it, however long that takes. */
  ask(request) {
    return new Promise((resolve) => {
      this.unanswered.push({ request, resolve, since: Date.now() });
      this.flush();
    });
  }

  /** The answers may be among the reports that were missed, so nothing is sent until those are read. */
  opened(latest) {
    this.#catchingUpTo = latest;
    this.resend();
  }

  closed() {
    this.#catchingUpTo = Infinity;
  }

  take(report, number, stream) {
    this.position = number;
    if (stream !== this.#stream || report.request !== this.#answered + 1) return;
    this.#answered += 1;
    this.#lastAnswer = number;
    this.#sent = Math.max(this.#sent - 1, 0);
    this.unanswered.shift().resolve(report);
  }

  isMine(stream) {
    return stream === this.#stream;
  }

  takeGap({ stream, nextNumber, afterReport }) {
    if (stream !== this.#stream || afterReport < this.#lastAnswer) return;
    if (nextNumber <= this.#answered) {
      // The engine has forgotten the stream. What is unanswered never took effect, and now never can.
      [this.#stream, this.#answered, this.#lastGap] = [newStream(), 0, 0];
    } else {
      // Every frame that followed the gap earns the same advice. One resend serves them all.
      if (nextNumber === this.#lastGap) return;
      this.#lastGap = nextNumber;
    }
    this.resend();
  }

  /** If these must be sent again, it is as Voids. The engine's answer says which came first. */
  giveUp(numbers, why) {
    this.unanswered.forEach((each, n) => {
      if (!numbers || numbers.includes(this.#answered + 1 + n)) each.why ??= why;
    });
  }

  tick() {
    if (this.unanswered.length && Date.now() - this.#sentAt >= SILENCE_MS) this.resend();
  }

  resend() {
    this.#sent = 0;
    this.flush();
  }

  flush() {
    if (!this.caughtUp || this.#sent === this.unanswered.length) return;
    const requests = this.unanswered.slice(this.#sent).map(({ request, since, why }) => {
      const [action] = Object.values(request);
      const stale = Date.now() - since > PATIENCE_MS && canGoStale(request);
      const ref = action.ref ?? action.order?.ref ?? action.sides?.[0].ref;
      return why || stale ? { void: { ref, ...(why ?? TIMED_OUT) } } : request;
    });
    const firstNumber = this.#answered + this.#sent + 1;
    if (!this.#sent) this.#sentAt = Date.now();
    this.#sent = this.unanswered.length;
    this.send({ shard: this.shard, stream: this.#stream, firstNumber, requests: { requests } });
  }
}
