// The page's one connection, which mends itself, and the calls on it. `socket.py` is the other end.
//
//   const link = await Link.create({ logOn: () => askLogin(...), onChange: redraw });
//   await link.start();
//   const { groups } = await link.call("RiskService/ListGroups", {});
//   const watch = link.watch("RiskService/WatchGroups", () => ({}), (response) => ...);

import { Codec } from "./proto.js";

const TICK_MS = 500;
// Silence is counted in ticks, not by the clock, so time in which the tab was not run never counts.
const TICKS_UNTIL_QUIET = 6;
const TICKS_UNTIL_LOST = 24;
const REDIAL_MS = [0, 250, 500, 1000, 2000];
const RETRY_MS = 1000;
const FOR_GOOD = new Set(["forbidden", "no_service", "malformed"]);

export class Refusal extends Error {
  constructor({ code, message }) {
    super(message);
    this.code = code;
  }
}

const lost = () => new Refusal({ code: "lost", message: "the connection to the exchange is lost" });

export class Link {
  /** "up"; "quiet" while the server is overdue; or "down". */
  state = "down";
  /** What the server said of the user. */
  who;
  /** Why the server last turned the connection away, if it did. */
  refusal;
  #socket;
  #calls = new Map();
  #watches = new Set();
  #lastId = 0;
  #silence = 0;
  #failures = 0;
  #greeted;

  /** `logOn(who)` resolves once the user has logged on; `who` is undefined the first time. */
  static async create({ logOn, onChange }) {
    const codec = new Codec(await (await fetch("schema.json")).json());
    return Object.assign(new Link(), { codec, logOn, onChange });
  }

  /** Resolves, with `who`, at the first connection. */
  start() {
    setInterval(() => this.#tick(), TICK_MS);
    // A browser neither freezes nor discards a tab that holds a lock.
    navigator.locks?.request("praya", { mode: "shared" }, () => new Promise(() => {}));
    this.#dial();
    return new Promise((resolve) => (this.#greeted = resolve));
  }

  /** Starts a call with its first message. `onEnd` gets a Refusal, or nothing if all went well. */
  open(method, request, onMessage, onEnd) {
    if (this.state === "down") throw lost();
    const [asks, answers] = this.codec.methods[method];
    const [id, socket] = [++this.#lastId, this.#socket];
    const pack = (message) => {
      const body = this.codec.encode(asks, message);
      const bytes = new Uint8Array(4 + body.length);
      new DataView(bytes.buffer).setUint32(0, id);
      bytes.set(body, 4);
      return bytes;
    };
    const first = pack(request);
    this.#calls.set(id, { answers, onMessage, onEnd });
    socket.send(JSON.stringify({ open: id, method }));
    socket.send(first);
    return {
      send: (message) => this.#calls.has(id) && socket.send(pack(message)),
      cancel: () => this.#calls.delete(id) && socket.send(JSON.stringify({ cancel: id })),
    };
  }

  /** A call with one response. After the Refusal "lost", it may or may not have been carried out. */
  call(method, request = {}) {
    return new Promise((resolve, reject) => {
      let response;
      const keep = (message) => (response = message);
      this.open(method, request, keep, (error) => (error ? reject(error) : resolve(response)));
    });
  }

  /**
   * A stream that is opened again, with a fresh `request()`, whenever it has ended; or left shut, if
   * that gives nothing. The result has `error` while it is refused, `send`, `restart` and `stop`.
   */
  watch(method, request, onMessage, onEnd = () => {}) {
    let call, timer;
    const shut = () => {
      clearTimeout(timer);
      call?.cancel();
      call = undefined;
    };
    const take = (message) => {
      watch.error = undefined;
      onMessage(message);
      this.onChange();
    };
    const ended = (error) => {
      watch.error = error;
      if (!FOR_GOOD.has(error?.code)) timer = setTimeout(watch.restart, RETRY_MS);
      onEnd(error);
      this.onChange();
    };
    const watch = {
      error: undefined,
      send: (message) => call?.send(message),
      restart: () => {
        shut();
        const first = this.state !== "down" && request();
        if (first) call = this.open(method, first, take, ended);
      },
      stop: () => {
        shut();
        this.#watches.delete(watch);
      },
    };
    this.#watches.add(watch);
    watch.restart();
    return watch;
  }

  async logOff() {
    const logOn = this.logOn;
    this.logOn = () => new Promise(() => {});
    try {
      await fetch("session", { method: "DELETE" });
    } catch {
      this.logOn = logOn;
      throw lost();
    }
    location.reload();
  }

  #dial() {
    const socket = new WebSocket(new URL("socket", location.href.replace(/^http/, "ws")));
    socket.binaryType = "arraybuffer";
    socket.onmessage = ({ data }) => this.#take(data);
    socket.onclose = () => this.#drop();
    this.#socket = socket;
    this.#silence = 0;
  }

  #take(data) {
    this.#silence = 0;
    if (this.state === "quiet") this.#become("up");
    if (typeof data !== "string") {
      const call = this.#calls.get(new DataView(data).getUint32(0));
      call?.onMessage(this.codec.decode(call.answers, new Uint8Array(data, 4)));
      return;
    }
    const { hello, refused, end, error } = JSON.parse(data);
    if (hello) this.#greet(hello);
    else if (refused) this.#drop(new Refusal(refused));
    else if (this.#calls.has(end)) {
      const { onEnd } = this.#calls.get(end);
      this.#calls.delete(end);
      onEnd(error ? new Refusal(error) : undefined);
    }
  }

  #greet(who) {
    // Nothing that one user has on the screen, or on its way, may pass to another.
    const differs = (key) => this.who[key] !== who[key];
    if (this.who && ["firm", "user", "type", "role"].some(differs)) return location.reload();
    Object.assign(this, { who, refusal: undefined });
    this.#failures = 0;
    this.#become("up");
    for (const watch of this.#watches) watch.restart();
    this.#greeted(who);
  }

  async #drop(refusal) {
    const [socket, calls] = [this.#socket, [...this.#calls.values()]];
    socket.onmessage = socket.onclose = null;
    socket.close();
    this.#socket = undefined;
    this.#calls.clear();
    // Another tab may have logged on meanwhile, so the cookie gets one more try.
    const mustLogOn = refusal?.code === "bad_token" && this.state === "down";
    if (refusal && !mustLogOn) this.#failures += 2;
    this.refusal = refusal;
    this.#become("down");
    for (const call of calls) call.onEnd(lost());
    if (mustLogOn) {
      await this.logOn(this.who);
      this.#failures = 0;
    }
    setTimeout(() => this.#dial(), REDIAL_MS[this.#failures++] ?? REDIAL_MS.at(-1));
  }

  #tick() {
    if (!this.#socket) return;
    this.#silence += 1;
    if (this.#silence >= TICKS_UNTIL_LOST) this.#drop();
    else if (this.#silence >= TICKS_UNTIL_QUIET && this.state === "up") this.#become("quiet");
  }

  #become(state) {
    this.state = state;
    this.onChange();
  }
}
