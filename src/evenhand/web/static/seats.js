// Whether the seats suffice.

import { byId, counted, say } from "./dom.js";

/** So few people with one house between them do not lack seats. */
const FAMILY = 12;

let offered = false;

export function draw({ goods, seats, people, load_limited, ranked }) {
  const short = seats < people.length && (load_limited || ranked || people.length > FAMILY);
  const matter = short || Boolean((load_limited || ranked) && seats > goods.length);
  if (matter && !offered) byId("seats").open = true;
  offered = matter;
  const tally = matter ? `${counted(seats, "seat", "seats")} for ${counted(people.length, "person", "people")}.` : "";
  say(byId("seat-count"), short ? `${tally} Some will get nothing, unless you give more seats here.` : tally);
  byId("seat-count").className = short ? "caution" : "quiet";
}
