// The bar that says who is walking and for how long, and holds the visit's buttons.
import { openDialog, settle } from "./dialog.js";
import { byId, say } from "./dom.js";
import { attempt, known, print, send } from "./monitor.js";
import { wearerPicker } from "./picker.js";
import { dismissWearer, plannedWalk } from "./setup.js";

// One step's button often lies where the last one's did. The second half of a double click must not press it.
const SETTLING_MS = 600;
const SETUP = ["wearer", "fit", "test"];
// A small screen shows these one at a time, as small.css does.
export const stepwise = matchMedia("(max-width: 899px)");
let setupStep = "wearer", shownStep, settling;

function currentStep() {
  return known.walk ? "walk" : known.result ? "result" : stepwise.matches ? setupStep : "test";
}

export function restartSetup() {
  setupStep = known.details.wearer === null ? "wearer" : "fit";
}

function holdStill(buttons) {
  buttons.disabled = true;
  clearTimeout(settling);
  settling = setTimeout(() => { buttons.disabled = false; }, SETTLING_MS);
}

export function showBar() {
  const { walk, details, test, result } = known, step = currentStep();
  if (shownStep && step !== shownStep) {
    holdStill(byId("actions"));
    byId("scroller").scrollTop = 0;
  }
  if (step === "result") setupStep = "test";
  document.body.dataset.step = shownStep = step;
  const daily = details.condition === "daily", unattended = details.wearer === null && details.test === null;
  const wanted = {
    name: details.wearer === null, "set-up": unattended && !daily, discard: !unattended && !daily, "medication-taken": daily,
    metronome: known.cue && !known.beat, print: result?.id, elapsed: test.share !== null,
  };
  document.querySelectorAll("#bar [data-steps]").forEach((part) => {
    part.hidden = !part.dataset.steps.split(" ").includes(step) || (part.id in wanted && !wanted[part.id]);
  });
  say("recording", walk ? "Recording: " : "");
  say("who", details.wearer ?? (walk ? "Not named" : "No wearer chosen"));
  say("plan", step === "result" ? "The walk has ended" : known.fit?.has_samples === false ? "No signal from the insoles" : test.title);
  say("clock", test.time);
  say("onward", step === "fit" ? "Choose the test" : details.wearer === null ? "Go on without a name" : "Check the fit");
  byId("onward").classList.toggle("primary", step === "fit" || details.wearer !== null);
  byId("elapsed").value = test.share ?? 0;
  byId("start").disabled = !known.fit?.has_samples;
}

const move = (by) => () => {
  setupStep = SETUP[SETUP.indexOf(setupStep) + by];
  showBar();
};
byId("back").onclick = move(-1);
byId("onward").onclick = move(1);
byId("start").onclick = () => attempt(send("/walk/start", plannedWalk()));
byId("end").onclick = () => attempt(send("/walk/end"));
byId("next").onclick = () => attempt(send("/walk/choose", known.details));
byId("finish").onclick = dismissWearer;
byId("print").onclick = () => print(`/walks/${known.result.id}/visit`);

byId("name").onclick = () => {
  const picker = wearerPicker("walk-wearer", (wearer) => settle(() => send("/walk/name", { wearer })));
  openDialog("Who is walking?", [picker.node]);
  picker.reset();
};

byId("discard").onclick = () => {
  const { number } = known.walk;
  openDialog("Discard this walk?", ["It ends now, and nothing of it is kept."], ["Discard", "danger", () => send("/walk/discard", { number })]);
};

byId("set-up").onclick = () => {
  const { number } = known.walk;
  const then = (path) => () => send(path, { number }).then(dismissWearer);
  openDialog("Set up a visit", ["This walk began by itself when the insoles connected, and has no wearer. Is it worth keeping?"],
    ["Keep it", "", then("/walk/end")], ["Discard it", "primary", then("/walk/discard")]);
};
