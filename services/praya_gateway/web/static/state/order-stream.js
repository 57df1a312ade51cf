// The order stream: requests out, numbered for each shard, and the firm's reports in.

import { canGoStale, RequestStream } from "./request-stream.js";

const TICK_MS = 250;
const RELIST_MS = 1000;

export class OrderStream {
  /** True once the firm's live orders are all known. */
  listed = false;
  #open = false;

  /** `onReport` gets each report with its `shard`, `number`, `timeMs`, and whether it is `mine`. */
  constructor(link, onReport) {
    Object.assign(this, { link, onReport });
    const send = (frame) => this.watch.send({ frame });
    const length = link.who.shards;
    this.shards = Array.from({ length }, (_, shard) => new RequestStream(shard, send));
    this.watch = link.watch(
      "GatewayService/OrderStream",
      () => ({ open: { after: this.#resumePoint() } }),
      (response) => this.#take(response),
      (error) => this.#end(error),
    );
    setInterval(() => this.shards.forEach((each) => each.tick()), TICK_MS);
    Promise.all(this.shards.map((each) => this.#list(each))).then(() => {
      this.listed = true;
      link.onChange();
    });
  }

  get ready() {
    return this.#open && this.link.state !== "down";
  }

  /** How many of the user's requests have an outcome that is not yet known. */
  get unanswered() {
    const all = this.shards.flatMap((each) => each.unanswered);
    return all.filter((each) => !each.request.listOrders).length;
  }

  /** Resolves to the answer. While there is no stream it throws, but keeps what only withdraws. */
  ask(shard, request) {
    if (!this.ready && canGoStale(request)) {
      throw new Error(`nothing was sent: ${this.watch.error?.message ?? "not connected yet"}`);
    }
    // What cannot be written must fail now, before it has a number.
    this.link.codec.encode("praya.v1.Request", request);
    return this.shards[shard].ask(request);
  }

  async #list(requests) {
    while ((await requests.ask({ listOrders: {} })).rejection) {
      await new Promise((resolve) => setTimeout(resolve, RELIST_MS));
    }
  }

  /** With none, the gateway starts from the firm's recent history. */
  #resumePoint() {
    const positions = this.shards.map((each) => each.position);
    return positions.some((each) => each > 0) ? positions : [];
  }

  #take({ runs, advice }) {
    // Every part of the page counts on the number of shards.
    if (advice.some(({ opened }) => opened?.latest.length > this.shards.length))
      return location.reload();
    for (const { shard, firstNumber, timeMs, stream, reports } of runs) {
      const requests = this.shards[shard];
      (reports?.reports ?? []).forEach((report, n) => {
        const number = firstNumber + n;
        if (number <= requests.position) return;
        const mine = requests.isMine(stream);
        this.onReport(Object.assign(report, { shard, number, timeMs, mine }));
        requests.take(report, number, stream);
      });
    }
    for (const { opened, gap, appendFailed, overloaded, refused } of advice) {
      if (opened) this.#open = true;
      if (opened) this.shards.forEach((each) => each.opened(opened.latest[each.shard]));
      if (gap) this.shards[gap.shard].takeGap(gap);
      if (appendFailed) this.shards[appendFailed.shard].resend();
      if (overloaded)
        this.shards[overloaded.shard].giveUp(overloaded.numbers, overloaded.rejection);
      if (refused) this.shards[refused.shard].giveUp(undefined, refused.rejection);
    }
    for (const requests of this.shards) requests.flush();
  }

  #end(error) {
    this.#open = false;
    for (const requests of this.shards) requests.closed();
    // What was missed is no longer kept, so the only true picture is a fresh one.
    if (["pruned", "bad_resume"].includes(error?.code)) location.reload();
  }
}
