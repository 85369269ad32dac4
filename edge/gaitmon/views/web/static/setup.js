// Before a walk: the wearer, the fit of the insoles, and the test.
import { byId, element, say, typedNumber } from "./dom.js";
import { attempt, known, latestOnly, send } from "./monitor.js";
import { wearerPicker } from "./picker.js";
import { walkLink } from "./pieces.js";

const TEST_NOTES = {
  free: "It goes on until you end it.",
  timed: "It counts down from Start, and ends itself. Add the distance afterwards for the speed.",
  distance: "Start with the wearer standing at the first mark, and end once they stand at the second.",
};
const form = byId("test-card"), askWalks = latestOnly();

// Nothing of one wearer's test is carried over to the next.
export const dismissWearer = () => attempt(send("/walk/choose", { wearer: null, condition: null }));
const picker = wearerPicker("wearer", (wearer) => attempt(send("/walk/choose", { ...known.details, wearer })));
byId("picker").append(picker.node);

export function plannedWalk() {
  const { test, condition, medication, distance_m } = Object.fromEntries(new FormData(form));
  const timed = !["free", "distance"].includes(test);
  return {
    wearer: known.details.wearer, condition, medication, test: timed ? "timed" : test, planned_s: timed ? Number(test) : null,
    distance_m: test === "distance" ? typedNumber(distance_m) || "0" : null,
  };
}

function explainTest() {
  const { test } = plannedWalk();
  byId("course").hidden = test !== "distance";
  say("test-note", TEST_NOTES[test]);
}

export function showConditions(conditions) {
  if (byId("conditions").children.length) return;
  byId("conditions").append(...Object.entries(conditions).map(([value, words]) => element("label", "", Object.assign(element("input"), { type: "radio", name: "condition", value }), words)));
}

// The monitor holds the choice, so that a phone, a desktop and the small display agree.
export function showPlan({ test, planned_s, distance_m, condition, medication }) {
  form.elements.test.value = "free";
  form.elements.test.value = String(planned_s ?? test);
  form.elements.condition.value = condition ?? "usual";
  form.elements.medication.value = medication ?? "";
  if (distance_m && document.activeElement !== form.elements.distance_m) form.elements.distance_m.value = distance_m;
  explainTest();
}

export async function showWearer() {
  const { wearer } = known.details;
  byId("picker").hidden = wearer !== null;
  byId("chosen").hidden = wearer === null;
  say("chosen-name", wearer ?? "");
  say("chosen-note", "");
  byId("chosen-walks").replaceChildren();
  if (wearer === null) return picker.reset();
  const { walks } = await askWalks("/walks", { of: wearer }).catch(() => ({}));
  if (!walks || wearer !== known.details.wearer) return;
  say("chosen-note", walks.length ? "Latest walks" : "A new wearer. There are no earlier walks.");
  byId("chosen-walks").replaceChildren(...walks.slice(0, 5).map((walk) => walkLink(walk, { dated: true })));
}

export function showFit({ feet, note }) {
  byId("feet").replaceChildren(...feet.map(({ foot, tone, word, detail }) => element("p", tone,
    element("span", foot, `${foot === "left" ? "Left" : "Right"} foot`), element("b", "", word), element("small", "", detail),
  )));
  say("fit-note", note);
}

form.onsubmit = (event) => event.preventDefault();
form.onchange = () => {
  explainTest();
  attempt(send("/walk/choose", plannedWalk()));
};
byId("change").onclick = dismissWearer;
