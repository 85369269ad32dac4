// The patient's screen, and the switch to it and back. The monitor sends nothing else in this mode.
import { openDialog } from "./dialog.js";
import { byId, element, joined, say, timeOfDay } from "./dom.js";
import { attempt, known, latestOnly, send } from "./monitor.js";

const REFRESH_MS = 60_000;
const askMedication = latestOnly();

export function showPatient() {
  const { screen, test, today, walk, details, result, fit } = known;
  const isTest = details.test !== null && details.condition !== "daily";
  const { tone, lead, headline, detail, timing, marks } = screen;
  byId("patient-now").className = tone;
  Object.entries({ lead: joined(lead, ...marks.map(([mark]) => mark)), headline, detail, timing }).forEach(([name, text]) => say(`patient-${name}`, text));
  byId("patient-test").hidden = !(walk && isTest);
  say("patient-clock", test.time);
  say("patient-test-name", test.name);
  say("today-steps", today ? today.steps.toLocaleString() : "–");
  say("today-walking", today?.walking ?? "–");
  // A day at home has no button that would end it.
  byId("patient-walk").hidden = walk ? !isTest : !fit?.has_samples;
  say("patient-walk", walk ? "End walk" : result ? "Walk again" : "Start walk");
}

function showMarks({ times, can_undo }) {
  say("medication-times", times.length ? `Medication today: ${times.map(timeOfDay).join(", ")}` : "");
  byId("unmark").hidden = !can_undo;
}

export const loadMarks = () => askMedication("/medication").then(showMarks, () => showMarks({ times: [] }));
const mark = (taken) => send("/medication", { taken }).then((marks) => { showMarks(marks); return marks; });

byId("medication").onclick = () => attempt(mark(true));
byId("unmark").onclick = () => attempt(mark(false));
byId("medication-taken").onclick = () => attempt(mark(true).then(({ times }) => {
  openDialog("Medication marked", [`Today: ${times.map(timeOfDay).join(", ")}`], ["Undo", "", () => mark(false)]);
  byId("dialog-choices").firstChild.textContent = "Close";
}));
byId("patient-walk").onclick = (event) => {
  if (event.detail < 2) attempt(known.walk ? send("/walk/end") : send("/walk/start", { ...known.details, test: known.details.test ?? "free" }));
};
setInterval(() => { if (!byId("patient-view").hidden) loadMarks(); }, REFRESH_MS);

byId("to-patient").onclick = () => attempt(send("/patient", { on: true }));
byId("to-clinician").onclick = () => {
  const pin = Object.assign(element("input"), { type: "password", inputMode: "numeric", autocomplete: "off" });
  const body = ["It shows verdicts, and other wearers' walks."];
  if (known.mode.way_back === "pin") body.push(element("label", "field", "PIN", pin));
  openDialog("Back to the clinician's view?", body, ["Show it", "primary", () => send("/patient", { on: false, pin: pin.value })]);
};
