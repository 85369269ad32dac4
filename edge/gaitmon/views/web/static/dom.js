// Users' text only ever enters the page as text, never as markup.
export const byId = (id) => document.getElementById(id);

export function element(tag, className, ...children) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children);
  return made;
}

export const link = (href, ...children) => Object.assign(element("a", "", ...children), { href });
export const button = (className, words, onclick) => Object.assign(element("button", className, words), { type: "button", onclick });
export const paragraphs = (texts) => texts.filter(Boolean).map((text) => element("p", "", text));
export const joined = (...parts) => parts.filter(Boolean).join(" · ");

// Writing only what changed spares a screen reader from hearing it again.
export function say(id, text) {
  const place = typeof id === "string" ? byId(id) : id;
  if (place.textContent !== text) place.textContent = text;
}

const problems = { refusal: "", notices: "" };
export function complain(kind, text) {
  problems[kind] = text;
  say("problem", Object.values(problems).filter(Boolean).join(" "));
  byId("problem").hidden = !byId("problem").textContent;
}

export const when = (moment) => new Date(moment).toLocaleString([], { dateStyle: "medium", timeStyle: "short" });
export const timeOfDay = (moment) => new Date(moment).toLocaleTimeString([], { timeStyle: "short" });
// Half the world writes 12,5. Three digits after the comma are thousands.
export const typedNumber = (text) => text.trim().replace(/,(?=\d{3}$)/, "").replace(",", ".");
