// Asks for the station's token.

import { card, form, labelled, note, submit } from "../controls.js";
import { h } from "../dom.js";
import { signIn } from "../link.js";
import { state } from "../state.js";

export function signInView() {
  const typed = () => document.querySelector("main").querySelector("input").value;
  return card(
    "Sign in",
    note("This station asks for its token. Whoever runs it has that."),
    form(
      "sign in",
      () => signIn(typed()),
      labelled(
        "The station's token",
        h("input", { type: "password", autocomplete: "current-password", required: true }),
      ),
      submit("Sign in"),
    ),
    h("div", { role: "alert" }, note(state.refusal, "error")),
  );
}
