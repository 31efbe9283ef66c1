import type { CardFacts, Status } from "../server/replies";
import { DEMO_MESSAGE_SAMPLES } from "../sim/demo";
import { Analyser } from "./analyser";
import { call, hasStatus, hasToken, setToken, takeTokenFromAddress } from "./client";
import { Controls } from "./controls";
import { byId, type Field, setText } from "./dom";
import { DownloadForm } from "./download-form";
import { isDemo } from "./first-lanes";
import { bindGestures } from "./gestures";
import { PatternForm } from "./pattern-form";
import { Pins } from "./pins";
import { showProblem, withdrawNoAnswer } from "./problems";
import { sleep } from "./redraw";
import { remember } from "./saved";
import { LIVE_SPAN } from "./scope";
import { TransferPanel, type Transfers } from "./transfer";

const POLL_MS = 100;
const RETRY_MS = 1000;
/** When the status takes longer than this, the page says that its values are stale, and goes on waiting. */
const STALE_MS = 1500;
const DEMO_CAPTURE = { rate: 100_000, samples: DEMO_MESSAGE_SAMPLES };

const conditionHelp = byId("condition-help").textContent.replace(/\s+/g, " ");
for (const field of document.querySelectorAll<Field>("[data-condition]")) field.title = conditionHelp;
const analyser = new Analyser();
const { scope, lanes } = analyser;
const controls = new Controls(analyser);
const transfer = new TransferPanel();
const downloads = new DownloadForm(analyser);
const patterns = new PatternForm(scope);
const pins = new Pins();
let known: { instance: string | undefined; facts: CardFacts } | undefined;

/** The demo's fields are saved apart, as its lanes are, because conditions use the names of the lanes. */
function restoreFields(facts: CardFacts): void {
  if (known && isDemo(known.facts) === isDemo(facts)) return;
  for (const field of document.querySelectorAll<Field>("[data-saved] :is(input, select)")) {
    if (field instanceof HTMLInputElement) field.value = field.defaultValue;
    else field.selectedIndex = 0;
    remember(field, isDemo(facts) ? "demo " : "");
    field.dispatchEvent(new Event("change", { bubbles: true }));
  }
}

/** Runs at the start, and again after the server restarts, perhaps with another card. */
async function introduce({ capture }: Transfers): Promise<CardFacts> {
  const facts = await call<CardFacts>("GET", "card");
  document.title = `${facts.model} ${facts.name}`;
  setText("model", facts.model);
  setText("device", facts.name);
  byId("simulated").hidden = !facts.simulated;
  restoreFields(facts);
  scope.liveSpan = isDemo(facts) ? DEMO_MESSAGE_SAMPLES : LIVE_SPAN;
  scope.update(null);
  controls.update(null);
  lanes.setCard(facts);
  pins.setNames(facts);
  downloads.setFormats(facts);
  patterns.setFormats(facts);
  // The demo opens with its message on show. If the server refuses, the page is merely empty.
  if (isDemo(facts) && capture === null) await call("POST", "capture", DEMO_CAPTURE).catch(() => {});
  return facts;
}

async function poll(): Promise<void> {
  const status = await call<Status>("GET", "status").catch(async (error: unknown) => {
    if (isCardFault(error)) await pollWithoutCard();
    throw error;
  });
  if (known?.instance !== status.instance)
    known = { instance: status.instance, facts: await introduce(status) };
  showTransfers(status, known.facts, status.scan !== null);
  pins.update(status, known.facts.allowWrite);
}

/** A card that has failed gives no status. The server still knows how the transfers ended, and still has the samples. */
async function pollWithoutCard(): Promise<void> {
  const latest = <State>(path: string): Promise<State | null> =>
    call<State>("GET", path).catch((error: unknown) => {
      if (hasStatus(error, 404)) return null;
      throw error;
    });
  const transfers: Transfers = { capture: await latest("capture"), playback: await latest("playback") };
  known ??= { instance: undefined, facts: await introduce(transfers) };
  showTransfers(transfers, known.facts, false);
}

function isCardFault(error: unknown): boolean {
  return hasStatus(error, 500);
}

function showTransfers(transfers: Transfers, facts: CardFacts, isScanning: boolean): void {
  const { capture } = transfers;
  if (capture && capture.id !== scope.capture?.id) lanes.setCaptureNames(capture.lines);
  scope.update(capture, controls.isRepeat(capture));
  controls.update(capture, isScanning);
  downloads.update(capture);
  transfer.update(transfers, facts);
  patterns.update(transfers, facts);
  document.body.classList.remove("loading");
}

function showConnection(error: Error | undefined): void {
  const needsToken = hasStatus(error, 401);
  document.body.classList.toggle("offline", error !== undefined);
  byId("login").hidden = !needsToken;
  if (error) setText("state", needsToken ? "Locked" : isCardFault(error) ? "Card failed" : "Reconnecting…");
  else withdrawNoAnswer();
  const tokenProblem = hasToken()
    ? "That token is wrong. Give this server's token."
    : "This server needs its token.";
  showProblem("connection", needsToken ? tokenProblem : error?.message);
}

function showStale(): void {
  if (document.body.classList.contains("offline")) return;
  document.body.classList.add("offline");
  setText("state", "Waiting for the server…");
  showProblem("connection", "The server is slow to answer, so the values on show are stale.");
}

takeTokenFromAddress();
// Adding #token= to the address of an open page does not load it again.
addEventListener("hashchange", takeTokenFromAddress);
bindGestures(analyser);
byId("login").onsubmit = (event) => {
  event.preventDefault();
  setToken(byId<HTMLInputElement>("token").value);
};

for (;;) {
  const staleTimer = setTimeout(showStale, STALE_MS);
  const error = await poll().then(
    () => undefined,
    (reason: Error) => reason,
  );
  clearTimeout(staleTimer);
  showConnection(error);
  await sleep(error ? RETRY_MS : POLL_MS);
}
