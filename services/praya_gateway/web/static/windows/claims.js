// The market's claims of error trades. A counterparty consents here, and any firm objects.

import { buttonColumn, whenColumn } from "../frame/columns.js";
import { dialog } from "../shared/dialog.js";
import { button, h, set } from "../shared/dom.js";
import { capital, count, price, time } from "../shared/format.js";
import { Table } from "../shared/table.js";
import { newRef } from "../state/dealer.js";
import { polled } from "../state/polled.js";
import { claimedTrades } from "./claim-trades.js";

const STATES = {
  choosing: "Needs a procedure",
  panel: "With the panel",
  cancelled: "Cancelled",
  stands: "Stands",
};
const ANSWERS = {
  Consent: "The trades are cancelled if every party consents and nobody objects.",
  Object: "The claim goes to the panel, whose ruling is final.",
};

const stateOf = (claim) =>
  (STATES[claim.state] ?? `Open until ${time(claim.untilMs)}`) +
  (claim.largeScale ? ", large-scale" : "");

function describe({ trades: [first], tradeCount }) {
  const more = tradeCount > 1 ? ` and ${count(tradeCount - 1)} more` : "";
  return `${count(first.qty)} ${first.series} at ${price(first.price, first.tick)}${more}`;
}

function answersTo(claim, who) {
  const mayAnswer = claim.state === "answering" && !claim.answer && who.type !== "viewer";
  if (!mayAnswer || claim.part === "claimant") return [];
  return claim.part ? ["Consent", "Object"] : ["Object"];
}

function create(app) {
  const { link, market, who } = app;
  const latest = polled(link, "ErrorTradeService/ListClaims");

  /** Shows the claim's trades and, with an `answer`, offers to give it. */
  async function show(name, answer) {
    const [claim] = (await link.call("ErrorTradeService/ListClaims", { claim: name })).claims;
    const decided = ["cancelled", "stands"].includes(claim.state);
    const outcome = (row) => (decided ? (row.cancelled ? "Cancelled" : "Stands") : "");
    const trades = claimedTrades("Claimed trades", { title: "Outcome", width: 5.2, text: outcome });
    trades.show(claim.trades);
    const request = { id: newRef(), claim: name, consent: answer === "Consent" };
    const act = async () => {
      await link.call("ErrorTradeService/AnswerClaim", request);
      app.say(`${answer}ed to ${name}`);
    };
    const note = answer ? `${ANSWERS[answer]} An answer cannot be taken back.` : stateOf(claim);
    const body = [trades.element, h("p", {}, note)];
    const title = answer ? `${answer} to ${name}` : `Claim ${name}`;
    await dialog({ title, body, size: "wide", ...(answer && { action: answer, act }) });
  }

  const opening = (claim, label, answer) =>
    button(label, () => app.attempt(() => show(claim.claim, answer)));
  const buttons = (claim) => {
    const answers = answersTo(claim, who).map((each) => opening(claim, `${each}…`, each));
    return h("span", {}, answers.length ? answers : opening(claim, "Show"));
  };
  const table = new Table({
    label: "Error Trade Claims",
    key: (claim) => claim.claim,
    columns: [
      { title: "Claim", width: 4.2, text: (claim) => claim.claim },
      whenColumn(market),
      { title: "Trades", width: 11, grow: true, text: describe },
      { title: "Your part", width: 7.4, text: (claim) => capital(claim.answer || claim.part) },
      {
        title: "State",
        width: 10,
        text: stateOf,
        tone: (claim) => (claim.state === "answering" ? "warn" : ""),
      },
      { ...buttonColumn(12, buttons), text: (claim) => answersTo(claim, who).join() },
    ],
  });
  const trouble = h("span.warn");

  function draw() {
    const { response, error } = latest();
    table.show(response?.claims ?? [], response ? "No error trade has been claimed." : "");
    set(trouble, { textContent: error ? capital(error.message) : "" });
  }

  return { element: h(".window", {}, table.element), tools: trouble, draw };
}

export default { id: "claims", title: "Error Trade Claims", create };
