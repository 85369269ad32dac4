// The list of past walks, newest first.
import { ask, byId, element, say } from "./dom.js";

let oldest = "", asked = 0;

function row({ id, wearer, started, state, length, strides, screen }) {
  const link = element("a", "", "Report");
  link.href = `/walks/${id}/report`;
  const notes = [screen.progress === null ? "" : screen.detail, ...screen.marks.map(([mark]) => mark), state === "complete" ? "" : state];
  return element("tr", "",
    element("td", "faint", `#${id}`),
    element("td", "", wearer === null ? element("span", "faint", "not named") : element("b", "", wearer)),
    element("td", "started", new Date(started).toLocaleString([], { dateStyle: "medium", timeStyle: "short" })),
    element("td", "number", `${length} · ${strides} strides`),
    element("td", `said ${screen.tone}`, screen.title, element("span", "note", notes.filter(Boolean).join(" · "))),
    element("td", "", link),
  );
}

export async function loadWalks(before = "") {
  const turn = ++asked;
  try {
    const { walks, more, wearers } = await ask(`/walks?${new URLSearchParams({ wearer: byId("filter").value, before })}`);
    // An answer to an earlier keystroke may arrive last.
    if (turn !== asked) return;
    byId("walks-list")[before ? "append" : "replaceChildren"](...walks.map(row));
    byId("wearers").replaceChildren(...wearers.map((wearer) => new Option(wearer)));
    byId("older").hidden = !more;
    oldest = walks.at(-1)?.id;
    say("walks-note", byId("walks-list").rows.length ? "" : "No walks found.");
  } catch (error) {
    say("walks-note", error.message);
  }
}

// Between walks, the one that has just ended is a click away.
export async function offerLastReport() {
  const { walks: [last] } = await ask("/walks").catch(() => ({ walks: [] }));
  if (last) Object.assign(byId("last"), { href: `/walks/${last.id}/report`, hidden: !byId("end").disabled });
}

byId("filter").oninput = () => loadWalks();
byId("older").onclick = () => loadWalks(oldest);
