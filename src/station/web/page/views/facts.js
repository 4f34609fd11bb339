// What the views of an alert and of a beacon both tell.

import { action, link, note, sendSigned } from "../controls.js";
import { load } from "../link.js";
import { state } from "../state.js";
import { ago, degrees, length } from "../words.js";

/** In the station's notation, once the station has said what that is. */
export function shown(place) {
  if (state.station.notation === "degrees") return degrees(place);
  return (
    load(`place?${new URLSearchParams({ text: degrees(place) })}`).data?.shown ?? degrees(place)
  );
}

export const position = (it) =>
  it ? `${shown(it)}, in steps of ${length(it.resolution_m)}, heard ${ago(it.time)}` : "None sent";

/** Why no owner is shown, if none is. */
export function noOwner(record) {
  if (!state.station.shares_owners)
    return note(
      "Owners are withheld from this console, so the beacon may well be registered. Look on the station's own computer.",
    );
  return (
    !record.registry?.length && note("No row of the station's registries matches this beacon.")
  );
}

export function searchButton({ id, hex_id, sweep }) {
  const open = load("searches").data?.find((it) => !it.closed && it.activations.includes(id));
  if (open) return link("Go to its search", `#search/${open.id}`, { class: "button" });
  const start = async () => {
    const { search_id } = await sendSigned("homing", { follow: hex_id });
    location.hash = `search/${search_id}`;
  };
  return !sweep && action("Search for it", `search ${id}`, start);
}
