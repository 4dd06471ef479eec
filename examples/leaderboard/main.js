import { fill, one, Rows } from "../shared/dom.js";
import { notify, report, signIn, watch } from "../shared/session.js";

/** @import { ListState, LiveList, Row } from "/client/index.js" */

/**
 * One line of a board. Only a player has a `player`, which is their id.
 * @typedef {{ name: string, points: number, note?: string, player?: string }} Line
 */

const { user, service } = await signIn();
const number = new Intl.NumberFormat("en");

const friends = service.follow("friends");
const around = service.follow("ranking", { window: { around: user.sub, before: 5, after: 5 } });
const top = service.follow("ranking", { window: { offset: 0, limit: 100 } });

showBoard("#top", top, playerLine);
showBoard("#around", around, playerLine);
showBoard("#friends", friends, playerLine);
showBoard("#today", service.follow("today"), ({ values }) => ({
  name: values["player.name"],
  points: values["@sum.points"],
  player: values.player,
}));
showBoard("#teams", service.follow("teams"), ({ values }) => ({
  name: values["team.name"],
  points: values["@sum.points"],
  note: `${number.format(values["@count"])} ${values["@count"] === 1 ? "player" : "players"}`,
}));
watch(around, showMyRank);

one("#play").onclick = () => {
  const points = 100 + Math.floor(Math.random() * 400);
  service
    .send({ op: "insert", entity: "Score", values: { points } }, { until: "shown" })
    .then(() => notify(`You scored ${points}.`), report);
};

/**
 * @param {Row} row
 * @returns {Line}
 */
function playerLine({ id, values }) {
  return { name: values.name, points: values.points, note: values["team.name"], player: id };
}

/**
 * @param {string} selector
 * @param {LiveList} list
 * @param {(row: Row) => Line} lineOf
 */
function showBoard(selector, list, lineOf) {
  /** @type {Rows<Row>} */
  const rows = new Rows("#row", (node, row, index) => {
    const { name, points, note, player } = lineOf(row);
    const shown = one(".points", node).textContent;
    if (player && shown && shown !== number.format(points)) {
      node.animate({ backgroundColor: "#f5b30155", offset: 0 }, 1200);
    }
    const rank = list.state.window.offset + index + 1;
    fill(node, { rank: number.format(rank), name, note, points: number.format(points) });
    node.classList.toggle("mine", player === user.sub);
    if (player) {
      offerFriendship(one("button", node), player, name);
    }
  });
  const draw = () => rows.show([one(`${selector} ol`), list.state.objects]);
  watch(list, draw);
  friends.subscribe(draw);
}

/**
 * @param {HTMLElement} button
 * @param {string} player
 * @param {string} name
 */
function offerFriendship(button, player, name) {
  const isFriend = friends.state.objects.some(({ id }) => id === player);
  button.hidden = false;
  button.textContent = isFriend ? "★" : "☆";
  button.ariaPressed = String(isFriend);
  button.title = button.ariaLabel = `Friend: ${name}`;
  button.onclick = () => {
    const change = { [isFriend ? "unlink" : "link"]: { friends: [player] } };
    service.send({ op: "update", entity: "Player", id: user.sub, ...change }).catch(report);
  };
}

/** @param {ListState} state */
function showMyRank({ objects, window: { anchor, offset, total } }) {
  if (anchor === null) {
    fill(one("#me"), { rank: "None", total: "", points: "", gap: "" });
    return;
  }
  const points = objects[anchor - offset]?.values.points;
  const ahead = objects[anchor - offset - 1]?.values;
  fill(one("#me"), {
    rank: `#${number.format(anchor + 1)}`,
    total: `of ${number.format(total)}`,
    points: number.format(points),
    gap: ahead
      ? `${number.format(ahead.points - points + 1)} more to pass ${ahead.name}`
      : "You lead",
  });
}
