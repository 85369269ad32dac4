// What several views draw: a verdict, a table of measures, the main figures, a list of walks.
import { element, joined, link, say, timeOfDay, when } from "./dom.js";

export function showScreen(card, { tone, lead = "", headline, detail, progress = null, track_record = "", earlier = "", caveat = "", timing = "", reasons = [], marks = [], chances = [] }) {
  if (!card.children.length) {
    // The caveat comes first, so that no edge of a screen can part a disease from it.
    card.append(element("p", "caveat"), element("div", "",
      element("p", "lead"), Object.assign(element("h2", "headline"), { ariaLive: "polite" }), element("p", "detail"),
      Object.assign(element("progress"), { ariaLabel: "Strides collected" }), element("p", "track-record"), element("p", "earlier"),
    ), element("table", "chances"), element("p", "timing"), element("ul", "reasons"), element("div", "marks"));
  }
  const part = (name) => card.querySelector(`.${name}`);
  card.className = `verdict ${tone}`;
  Object.entries({ lead, headline, detail, earlier, caveat, timing, "track-record": track_record }).forEach(([name, text]) => say(part(name), text));
  Object.assign(card.querySelector("progress"), { hidden: progress === null || tone !== "quiet", value: progress ?? 0 });
  part("reasons").replaceChildren(...reasons.map((reason) => element("li", "", reason)));
  part("marks").replaceChildren(...marks.map(([mark, meaning]) => element("p", "", element("b", "", mark), element("span", "", meaning))));
  part("chances").replaceChildren(...chances.map(([name, share, words]) => {
    const bar = element("i");
    bar.style.width = `${100 * share}%`;
    return element("tr", "", element("th", "", name), element("td", "", element("div", "bar", bar)), element("td", "number", words));
  }));
}

function gauge({ position }) {
  const dot = element("i");
  dot.style.left = `${100 * position}%`;
  return element("div", "gauge", position === null ? "" : dot);
}

export const heading = (className, words, colSpan = 1) => Object.assign(element("th", className, words), { colSpan });
export const changeCell = (change) => element("td", `number change${change?.changed ? " changed" : ""}`, change?.change ?? "");

// With `changes`, by key, an earlier walk stands beside this one.
export function showMeasures(table, rows, changes = null) {
  const head = [heading("", "Measure"), heading("number", changes ? "This walk" : "Overall"), heading("unit", "")];
  if (changes) head.push(heading("number", "Last time"), heading("number", "Change"));
  head.push(heading("number side left", "Left"), heading("number side right", "Right"), heading("against", "Against controls", 3));
  table.classList.toggle("beside", Boolean(changes));
  table.replaceChildren(element("thead", "", element("tr", "", ...head)), element("tbody", "", ...rows.map((row) => element("tr", row.flag,
    element("th", "", row.name), element("td", "number value", row.value), element("td", "unit", `${row.unit} ${row.error}`.trim()),
    ...changes ? [element("td", "number before", changes[row.key]?.first ?? "–"), changeCell(changes[row.key])] : [],
    ...row.sides.map((side) => element("td", "number side", side)),
    element("td", "scale", row.usual && gauge(row)), element("td", "usual", row.usual), element("td", "place", row.place),
  ))));
}

export const figure = (row, below) => element("p", row.flag,
  element("span", "", row.name), element("b", "value", row.value), element("small", "", ` ${row.unit} ${row.error}`.trimEnd()), below,
);

export const placeOf = (row) => element("span", "place", row.place ? `${row.place} range` : "\u00a0");

export function walkLink(walk, { dated = false, current = false } = {}) {
  const words = link(`#walk/${walk.id}`, element("span", "faint", (dated ? when : timeOfDay)(walk.started)), element("span", "", walk.title), element("span", "faint", joined(walk.length, walk.speed)));
  words.ariaCurrent = current ? "true" : null;
  return element("li", "", words);
}
