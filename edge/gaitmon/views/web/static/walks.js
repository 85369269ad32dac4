// The list of past walks, newest first, and two of them side by side.
import { byId, element, joined, link, paragraphs, say, when } from "./dom.js";
import { attempt, latestOnly } from "./monitor.js";
import { changeCell, heading } from "./pieces.js";

const askWalks = latestOnly(), askComparison = latestOnly();
let oldest = "";

const ticked = () => [...byId("walks-list").querySelectorAll(":checked")].map((box) => Number(box.value)).sort((a, b) => a - b);

function row({ id, wearer, started, state, title, length, speed, details, screen }) {
  const box = Object.assign(element("input"), { type: "checkbox", value: id, ariaLabel: `Compare walk ${id}` });
  const caveats = joined(screen.progress === null ? "" : screen.detail, ...screen.marks.map(([mark]) => mark), screen.caveat);
  return element("tr", "",
    element("td", "tick", element("label", "", box)),
    element("td", "started", when(started)),
    element("td", "who", wearer === null ? element("span", "faint", "not named") : element("b", "", wearer)),
    element("td", "what", title, element("span", "note", joined(length, state !== "complete" && state, screen.title && details.note))),
    element("td", "number", speed),
    element("td", `said ${screen.tone}`, screen.title, element("span", "note", caveats)),
    element("td", "open-it", link(`#walk/${id}`, "Open")),
  );
}

export function offerWearers(select, wearers, chosen, nobody) {
  select.replaceChildren(new Option(nobody, ""), ...wearers.map((wearer) => new Option(wearer, wearer)));
  select.value = wearers.includes(chosen) ? chosen : "";
}

export async function showWalks(of = byId("filter").value, before = "") {
  try {
    const { walks, more, wearers } = await askWalks("/walks", { of, before });
    if (of && !wearers.includes(of)) return showWalks("");
    offerWearers(byId("filter"), wearers, of, "Everyone");
    byId("walks-list")[before ? "append" : "replaceChildren"](...walks.map(row));
    byId("older").hidden = !more;
    oldest = walks.at(-1)?.id;
    say("verdict-heading", of ? "Verdict" : "");
    say("walks-hint", `${of ? "" : "Choose a wearer to see verdicts. "}Tick two walks to compare them.`);
    say("walks-note", byId("walks-list").rows.length ? "" : "There are no walks yet.");
  } catch (error) {
    say("walks-note", error.message);
  }
  byId("compare").disabled = ticked().length !== 2;
}

const named = ({ id, wearer, started, title }) => element("li", "", link(`#walk/${id}`,
  element("b", "", `Walk ${id}`), element("span", "", joined(wearer, title)), element("span", "faint", when(started)),
));

export function showComparison(firstId, secondId) {
  ["compared", "comparison", "compare-notes"].forEach((id) => byId(id).replaceChildren());
  attempt(askComparison(`/walks/${firstId}/beside/${secondId}`).then(({ first, second, rows, notes, is_dual_task }) => {
    say("compare-title", is_dual_task ? "Dual-task cost" : "Two walks side by side");
    byId("compared").replaceChildren(named(first), named(second));
    const head = [heading("", "Measure"), ...[first, second].map(({ id }) => heading("number", `Walk ${id}`)), heading("number", "Change")];
    if (is_dual_task) head.push(heading("number", "Cost"));
    head.push(heading("number threshold", "Threshold"), heading("judgement", ""));
    byId("comparison").replaceChildren(element("thead", "", element("tr", "", ...head)), element("tbody", "", ...rows.map((row) => element("tr", "",
      element("th", "", row.name, " ", element("span", "unit", row.unit)), element("td", "number", row.first), element("td", "number", row.second), changeCell(row),
      ...is_dual_task ? [element("td", "number", row.cost)] : [],
      element("td", "number threshold faint", row.threshold), element("td", `judgement ${row.changed ? "marked" : "faint"}`, row.judgement),
    ))));
    byId("compare-notes").replaceChildren(...paragraphs(notes));
  }));
}

byId("filter").onchange = () => showWalks();
byId("older").onclick = () => showWalks(byId("filter").value, oldest);
byId("walks-list").onchange = () => { byId("compare").disabled = ticked().length !== 2; };
byId("compare").onclick = () => { location.hash = `#compare/${ticked().join("/")}`; };
