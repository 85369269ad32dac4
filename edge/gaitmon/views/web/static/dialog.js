// The one dialog. A choice is [words, class, action], and the last is the one that Enter takes.
import { button, byId, element, say } from "./dom.js";

const dialog = byId("dialog");
export const closeDialog = () => dialog.close();

// It stays open, with the refusal in it, if the action fails.
export async function settle(action) {
  const choices = byId("dialog-choices").querySelectorAll("button");
  choices.forEach((choice) => { choice.disabled = true; });
  try {
    await action();
    closeDialog();
  } catch (error) {
    say("dialog-problem", error.message);
  }
  choices.forEach((choice) => { choice.disabled = false; });
}

export function openDialog(title, body, ...choices) {
  say("dialog-title", title);
  say("dialog-problem", "");
  byId("dialog-body").replaceChildren(...body.map((part) => typeof part === "string" ? element("p", "", part) : part));
  const buttons = choices.map(([words, className, action]) => button(className, words, () => settle(action)));
  if (buttons.length) buttons.at(-1).type = "submit";
  byId("dialog-choices").replaceChildren(button("", "Cancel", closeDialog), ...buttons);
  dialog.showModal();
}

dialog.querySelector("form").onsubmit = (event) => event.preventDefault();
