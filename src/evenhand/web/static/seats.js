// How many people each good can take.

import { byId, say } from "./dom.js";
import { Fields } from "./fields.js";

/** Nobody types seats for more goods than this; they come in a file. */
const MOST_FIELDS = 300;

const count = (number, one, many) => `${number.toLocaleString("en")} ${number === 1 ? one : many}`;
let fields;
let offered = false;

export function draw({ goods, copies, seats, people, load_limited, ranked }) {
  const shown = goods.length > MOST_FIELDS ? [] : goods;
  fields.draw(shown.map((name, at) => ({ name, placeholder: copies[at] })));
  const short = seats < people.length;
  const matter = short || Boolean((load_limited || ranked) && seats > goods.length);
  if (matter && !offered) byId("seats").open = true;
  offered = matter;
  const tally = matter ? `${count(seats, "seat", "seats")} for ${count(people.length, "person", "people")}.` : "";
  say(byId("seat-count"), short ? `${tally} Some will get nothing, unless you give more seats here.` : tally);
  byId("seat-count").className = short ? "caution" : "quiet";
}

export const mark = (name, message) => fields.mark(name, message);

export function start(onChange) {
  fields = new Fields(byId("seat-fields"), "seats", "Seats", onChange);
}
