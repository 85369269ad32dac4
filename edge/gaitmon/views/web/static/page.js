// Follows the monitor's feed, and shows the view that it and the address call for.
// All the words about a walk come from the monitor.
import { restartSetup, showBar, stepwise } from "./bar.js";
import { showBeat } from "./beat.js";
import { closeDialog } from "./dialog.js";
import { byId, complain, say } from "./dom.js";
import { follow } from "./feed.js";
import { redraw, showLiveMeasures } from "./live.js";
import { dropAnswersUnderWay, known } from "./monitor.js";
import { loadMarks, showPatient } from "./patient.js";
import { showScreen } from "./pieces.js";
import { forgetResult, showResult } from "./result.js";
import { showConditions, showFit, showPlan, showWearer } from "./setup.js";
import { showComparison, showWalks } from "./walks.js";
import { showWeek } from "./week.js";

const KEPT_S = 8;
let halted = true, opened = "";

// The view, what tells it from others of its kind, and what fills it.
function wanted() {
  const [name, id, otherId] = location.hash.slice(1).split("/"), { mode, walk, result, details } = known;
  if (halted) return ["waiting"];
  if (name === "week") return ["week", details.wearer, showWeek];
  if (mode.patient) return ["patient", details.wearer, loadMarks];
  if (name === "walks") return ["walks", result?.id, showWalks];
  if (name === "walk") return ["result", location.hash, () => showResult(Number(id))];
  if (name === "compare") return ["compare", location.hash, () => showComparison(Number(id), Number(otherId))];
  if (walk) return ["live"];
  if (result) return ["result", [result.number, result.id, details.wearer], () => showResult(result.id, result)];
  return ["setup", details.wearer, showWearer];
}

function route() {
  const [view, which, open] = wanted(), patient = known.mode?.patient;
  const tab = view === "week" ? "#week" : !patient && /^#(walk|compare)/.test(location.hash) ? "#walks" : "#live";
  byId("bar").hidden = halted || patient || tab !== "#live";
  if (!halted) (patient ? showPatient : showBar)();
  const key = JSON.stringify([view, which, patient]);
  if (key === opened) return;
  opened = key;
  document.querySelectorAll("main").forEach((main) => { main.hidden = main.id !== `${view}-view`; });
  document.querySelectorAll("nav a").forEach((link) => { link.ariaCurrent = link.hash === tab ? "page" : null; });
  byId("scroller").scrollTop = 0;
  open?.();
}

// What the clinician was shown goes from the page itself, and not only from sight.
function forget() {
  dropAnswersUnderWay();
  closeDialog();
  forgetResult();
  complain("refusal", "");
  document.querySelectorAll("[data-private]").forEach((part) => part.replaceChildren());
  byId("wearer").value = opened = "";
}

function showMode({ patient, way_back }) {
  byId("tabs").hidden = patient;
  byId("patient-tabs").hidden = !patient;
  byId("to-clinician").hidden = !way_back;
  document.documentElement.classList.toggle("patient", patient);
}

function showStatus({ state, words, tally, notices, stride }) {
  document.body.className = { link_lost: "paused", sensor_fault: "faulty" }[state] ?? "";
  byId("state").className = { walking: "moving", sensor_fault: "fault", link_lost: "fault" }[state] ?? "";
  say("state", words);
  say("tally", tally);
  say("stride", stride && `Latest: ${stride}`);
  complain("notices", notices.join(" "));
}

// Nothing on the page is current any more, so the verdict goes, and the beat with it.
function halt(screen) {
  [byId("halt"), byId("verdict")].forEach((card) => showScreen(card, screen));
  document.body.className = "offline";
  byId("state").className = "fault";
  say("state", screen.headline);
  say("tally", "");
  known.beat = null;
}

function receive({ samples = [], afresh, ...parts }) {
  const newMode = parts.mode && known.mode && parts.mode.patient !== known.mode.patient;
  const newWearer = parts.details && parts.details.wearer !== known.details?.wearer;
  Object.assign(known, parts);
  const since = samples.length ? samples.at(-1)[0] - KEPT_S : -Infinity;
  known.samples = [...(afresh ? [] : known.samples), ...samples].filter(([t]) => t > since);
  if (newMode) {
    forget();
    history.replaceState(null, "", "#live");
  }
  if (newWearer) {
    restartSetup();
    // The last wearer's verdicts must not be waiting behind a tab.
    ["filter", "walks-list", "week"].forEach((id) => { if (byId(id).closest("main").hidden) byId(id).replaceChildren(); });
  }
  if (parts.disclaimer) say("disclaimer", parts.disclaimer);
  if (parts.conditions) showConditions(parts.conditions);
  if (parts.mode) showMode(parts.mode);
  if (parts.status) showStatus(parts.status);
  if (parts.screen) showScreen(byId("verdict"), parts.screen);
  if (parts.measures) showLiveMeasures(parts.measures);
  if (parts.details) showPlan(parts.details);
  if (parts.fit) showFit(parts.fit);
  if (parts.view) byId("soles-card").hidden = parts.view.kind !== "vgrf";
  if (parts.halt) halt(parts.halt);
  if (parts.halt || parts.status) halted = Boolean(parts.halt);
  showBeat();
  route();
  redraw(Boolean(parts.strides || parts.measures));
}

addEventListener("hashchange", () => {
  complain("refusal", "");
  route();
});
// A page that the browser kept for its Back button may be from before the patient's view.
addEventListener("pageshow", (event) => { if (event.persisted) location.reload(); });
stepwise.onchange = route;
showScreen(byId("halt"), { tone: "quiet", headline: "Connecting", detail: "" });
follow(receive);
