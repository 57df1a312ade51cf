// The order stream: requests out by their shards' lanes, and the firm's reports in.

import { canGoStale, Lane } from "./lane.js";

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
    this.lanes = Array.from({ length: link.who.shards }, (_, shard) => new Lane(shard, send));
    this.watch = link.watch(
      "GatewayService/OrderStream",
      () => ({ open: { after: this.#resumePoint() } }),
      (response) => this.#take(response),
      (error) => this.#end(error),
    );
    setInterval(() => this.lanes.forEach((lane) => lane.tick()), TICK_MS);
    Promise.all(this.lanes.map((lane) => this.#list(lane))).then(() => {
      this.listed = true;
      link.onChange();
    });
  }

  get ready() {
    return this.#open && this.link.state !== "down";
  }

  /** How many of the user's requests have an outcome that is not yet known. */
  get unanswered() {
    return this.lanes.flatMap((lane) => lane.flying).filter((each) => !each.request.listOrders)
      .length;
  }

  /** Resolves to the answer. While there is no stream it throws, but keeps what only withdraws. */
  ask(shard, request) {
    if (!this.ready && canGoStale(request)) {
      throw new Error(`nothing was sent: ${this.watch.error?.message ?? "not connected yet"}`);
    }
    // What cannot be written must fail now, before it has a number.
    this.link.codec.encode("praya.v1.Request", request);
    return this.lanes[shard].ask(request);
  }

  async #list(lane) {
    while ((await lane.ask({ listOrders: {} })).rejection) {
      await new Promise((resolve) => setTimeout(resolve, RELIST_MS));
    }
  }

  /** With none, the gateway starts from the firm's recent history. */
  #resumePoint() {
    const positions = this.lanes.map((lane) => lane.position);
    return positions.some((each) => each > 0) ? positions : [];
  }

  #take({ runs, advice }) {
    for (const { shard, firstNumber, timeMs, stream, reports } of runs) {
      const lane = this.lanes[shard];
      (reports?.reports ?? []).forEach((report, n) => {
        const number = firstNumber + n;
        if (number <= lane.position) return;
        this.onReport(Object.assign(report, { shard, number, timeMs, mine: lane.isMine(stream) }));
        lane.take(report, number, stream);
      });
    }
    for (const { opened, gap, appendFailed, overloaded, refused } of advice) {
      if (opened) this.#open = true;
      if (opened) this.lanes.forEach((lane) => lane.opened(opened.latest[lane.shard]));
      if (gap) this.lanes[gap.shard].takeGap(gap);
      if (appendFailed) this.lanes[appendFailed.shard].resend();
      if (overloaded) this.lanes[overloaded.shard].giveUp(overloaded.numbers, overloaded.rejection);
      if (refused) this.lanes[refused.shard].giveUp(undefined, refused.rejection);
    }
    for (const lane of this.lanes) lane.flush();
  }

  #end(error) {
    this.#open = false;
    for (const lane of this.lanes) lane.closed();
    // What was missed is no longer kept, so the only true picture is a fresh one.
    if (["pruned", "bad_resume"].includes(error?.code)) location.reload();
  }
}
