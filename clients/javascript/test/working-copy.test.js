import assert from "node:assert/strict";
import { test } from "node:test";
import { WorkingCopy } from "../src/working-copy.js";

const row = (id) => ({ id, values: {} });
const section = (name, ...ids) => ({ name, indexTitle: name, objects: ids.map(row) });
const idsOf = ({ sections }) =>
  sections.map(({ name, objects }) => `${name}: ${objects.map(({ id }) => id).join(" ")}`);

function copyOf(...sections) {
  return new WorkingCopy({ sections, count: sections.flatMap((each) => each.objects).length });
}

function part(count, changes, sections = []) {
  return { part: 1, parts: 1, count, changes, sections };
}

test("old paths name the list before, and new paths the list after", () => {
  const copy = copyOf(section("new", "a"), section("open", "b", "c"), section("shut", "d"));

  copy.accept(
    part(
      4,
      [
        { type: "delete", id: "b", indexPath: [1, 0] },
        { type: "insert", id: "e", newIndexPath: [2, 0], object: row("e") },
        { type: "move", id: "a", indexPath: [0, 0], newIndexPath: [0, 0], object: row("a") },
        { type: "update", id: "c", indexPath: [1, 1], newIndexPath: [0, 1], object: row("C") },
      ],
      [
        { type: "delete", index: 0 },
        { type: "insert", index: 2, name: "void" },
        { type: "update", index: 1, totals: { "@count": 7 } },
      ],
    ),
  );

  assert.deepEqual(idsOf(copy.publish()), ["open: a C", "shut: d", "void: e"]);
  assert.deepEqual(copy.publish().sections[1].totals, { "@count": 7 });
});

test("several rows leave and arrive in one section, in whatever order they are listed", () => {
  const copy = copyOf(section("x", "a", "b", "c", "d", "e"));

  copy.accept(
    part(5, [
      { type: "move", id: "d", indexPath: [0, 3], newIndexPath: [0, 0], object: row("d") },
      { type: "delete", id: "a", indexPath: [0, 0] },
      { type: "insert", id: "g", newIndexPath: [0, 4], object: row("g") },
      { type: "delete", id: "c", indexPath: [0, 2] },
      { type: "insert", id: "f", newIndexPath: [0, 2], object: row("f") },
    ]),
  );

  assert.deepEqual(idsOf(copy.publish()), ["x: d b f e g"]);
});

test("a published list never changes, and the next shares what has not", () => {
  const copy = copyOf(section("x", "a"), section("y", "b"));
  const before = copy.publish();

  copy.accept(part(3, [{ type: "insert", id: "c", newIndexPath: [1, 0], object: row("c") }]));
  const after = copy.publish();

  assert.deepEqual(idsOf(before), ["x: a", "y: b"]);
  assert.deepEqual(idsOf(after), ["x: a", "y: c b"]);
  assert.equal(after.sections[0], before.sections[0]);
  assert.equal(after.objects[2], before.objects[1]);
});

test("a large change set is applied once all of its parts have come", () => {
  const ids = Array.from({ length: 200 }, (_, index) => `r${index}`);
  const copy = copyOf(section(null, ...ids));
  const even = ids.filter((_, index) => index % 2 === 0);
  const odd = ids.filter((_, index) => index % 2 === 1);
  const moves = even.map((id, index) => ({
    type: "move",
    id,
    indexPath: [0, 2 * index],
    newIndexPath: [0, 199 - index],
    object: row(id),
  }));

  assert.equal(copy.accept({ ...part(200, moves.slice(0, 50)), parts: 2 }), null);
  assert.equal(
    copy.accept({ ...part(200, moves.slice(50)), part: 2, parts: 2 }).changes.length,
    100,
  );

  assert.deepEqual(copy.publish().objects, [...odd, ...even.reverse()].map(row));
});

test("a change set that does not fit is noticed", () => {
  assert.throws(() => copyOf(section(null, "a")).accept(part(2, [])), /does not fit/);
});
