// One walk's result, just ended or from the history: beside the last like it, and open to correction.
import { openDialog } from "./dialog.js";
import { byId, element, joined, link, paragraphs, say, typedNumber, when } from "./dom.js";
import { attempt, known, latestOnly, print, send } from "./monitor.js";
import { wearerPicker } from "./picker.js";
import { figure, placeOf, showMeasures, showScreen, walkLink } from "./pieces.js";

const FIGURES = ["speed_mps", "cadence_spm", "stride_length_m", "stride_cv_pct"];
const NO_SPEED = { name: "Speed", value: "–", unit: "m/s", error: "", flag: "" };
const form = byId("additions"), askWalk = latestOnly();
let shown = null;

function figures(rows, changes) {
  const main = FIGURES.flatMap((key) => rows.filter((row) => row.key === key));
  if (main.length < 3) main.push(...rows.filter((row) => row.key === "stride_s"));
  const tiles = main.map((row) => {
    const change = changes?.[row.key];
    return figure(row, change && /\d/.test(change.first) ? element("span", change.changed ? "changed" : "", `last time ${change.first}`) : placeOf(row));
  });
  return main[0]?.key === "speed_mps" ? tiles : [figure(NO_SPEED, element("span", "", "add the distance")), ...tiles];
}

function draw(walk) {
  const { id, rows, like, visit = [] } = walk;
  const changes = like ? Object.fromEntries(like.rows.map((row) => [row.key, row])) : null;
  say("result-title", joined(location.hash.startsWith("#walk/") && (walk.wearer ?? "Wearer not named"), walk.title));
  say("result-about", joined(walk.started && when(walk.started), walk.tally, id && `walk\u00a0${id}`));
  byId("cautions").replaceChildren(...paragraphs(walk.cautions));
  byId("figures").replaceChildren(...figures(rows, changes));
  showMeasures(byId("result-measures"), rows, changes);
  byId("like").replaceChildren(like ? link(`#compare/${like.id}/${id}`, `Beside the last like walk, ${when(like.started)}`) : id && walk.wearer ? "No earlier walk of this kind" : "");
  byId("result-notes").replaceChildren(...paragraphs([Object.values(changes ?? {}).some((change) => change.changed) && "● marks a change beyond the threshold.", ...walk.notes]));
  showScreen(byId("result-verdict"), walk.screen);
  byId("visit-walks").replaceChildren(...visit.map((other) => walkLink(other, { current: other.id === id })));
  if (walk.usual_id) byId("visit-walks").append(element("li", "", link(`#compare/${walk.usual_id}/${id}`, element("b", "", "Dual-task cost →"))));
  byId("visit-card").hidden = visit.length < 2;
  byId("result-tools").hidden = form.hidden = !id;
  byId("report").href = `/walks/${id}/report`;
  if (shown?.id !== id) {
    form.elements.distance_m.value = walk.details?.distance_m ?? "";
    form.elements.note.value = walk.details?.note ?? "";
    say("saved", "");
  }
  shown = walk;
  byId("result-view").classList.remove("loading");
}

const load = (id) => askWalk(`/walks/${id}`).then(draw);

export function forgetResult() {
  shown = null;
  form.reset();
}

// Until the history has it, the walk that has just ended is shown as the feed gave it.
export function showResult(id, soFar = null) {
  byId("print-past").hidden = Boolean(soFar);
  if (shown?.id !== id || !id) {
    if (soFar) draw({ ...soFar, id: null });
    else byId("result-view").classList.add("loading");
  }
  if (id) attempt(load(id));
}

// Leaving a field saves it too, so that "Next walk" loses nothing.
async function save(event) {
  event.preventDefault();
  const { id } = shown, { distance_m, note } = form.elements;
  const fields = { distance_m: typedNumber(distance_m.value), note: note.value };
  const changes = event.type === "change" ? { [event.target.name]: fields[event.target.name] } : fields;
  const saved = await attempt(send(`/walks/${id}/edit`, changes));
  if (shown?.id !== id) return;
  say("saved", saved ? "Saved" : "Not saved");
  if (saved) attempt(load(id));
}
form.onsubmit = form.onchange = save;
form.oninput = () => say("saved", "");

function menu(words, choices, value) {
  const select = element("select", "", ...Object.entries(choices).map(([key, name]) => new Option(name, key)));
  select.value = value;
  return [element("label", "field", words, select), select];
}

byId("correct").onclick = () => {
  const { id, details, namesakes } = shown;
  let { wearer } = details;
  const name = element("b", "", wearer ?? "not named");
  const all = Object.assign(element("input"), { type: "checkbox" });
  const allLine = Object.assign(element("label", "", all, `Also the other walks of ${wearer} (${namesakes})`), { hidden: true });
  const picker = wearerPicker("corrected-wearer", (picked) => {
    name.textContent = wearer = picked;
    allLine.hidden = !namesakes || wearer === details.wearer;
    picker.node.hidden = true;
  });
  picker.node.hidden = true;
  const change = Object.assign(element("button", "", "Change"), { type: "button", onclick() {
    picker.node.hidden = false;
    picker.reset();
    picker.node.querySelector("input").focus();
  } });
  const [conditionLine, condition] = menu("Condition", known.conditions, details.condition ?? "usual");
  const [medicationLine, medication] = menu("Medication", { "": "Not stated", on: "On", off: "Off" }, details.medication ?? "");
  openDialog(`Correct walk ${id}`, [element("p", "field", element("span", "", "Wearer"), name, change), picker.node, allLine, conditionLine, medicationLine],
    ["Save", "primary", async () => {
      if (!picker.node.hidden && picker.node.querySelector("input").value) throw new Error("Pick the name from the list, or add it.");
      await send(`/walks/${id}/edit`, { wearer, condition: condition.value, medication: medication.value, rename_all: all.checked });
      await load(id);
    }]);
};

byId("delete").onclick = () => {
  const { id, wearer, title, started } = shown;
  openDialog(`Delete walk ${id}?`, [joined(wearer, title, when(started)), "Its samples and results are erased for good."], ["Delete", "danger", async () => {
    await send(`/walks/${id}/delete`);
    if (location.hash.startsWith("#walk/")) location.replace("#walks");
  }]);
};
byId("print-past").onclick = () => print(`/walks/${shown.id}/visit`);
