// Text only ever enters the page as text, never as markup.
export const byId = (id) => document.getElementById(id);

export function element(tag, className, ...children) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children);
  return made;
}

// Writing only what changed spares a screen reader from hearing it again.
export function say(id, text) {
  if (byId(id).textContent !== text) byId(id).textContent = text;
}

export function complain(text) {
  say("problem", text);
  byId("problem").hidden = !text;
}

// GET, or POST where there is a body. A refusal is thrown in the monitor's own words.
export async function ask(path, body) {
  const post = { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) };
  const response = await fetch(path, body ? post : {}).catch(() => {
    throw new Error("The monitor cannot be reached.");
  });
  if (!response.ok) throw new Error(await response.text());
  return response.json();
}
