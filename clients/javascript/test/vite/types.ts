// Only the type checker reads this. It fails where an expected error does not come.
import { type Decimal, type Integer, type ListState, Livefetch } from "livefetch";
import { useView } from "livefetch/react";
import type { BySideRow, Model, Player } from "./game.js";

const game = new Livefetch<Model>({ url: "/" });

export async function reads() {
  const list = game.follow("by-side");
  const state: ListState<Model["views"]["by-side"]> = await list.loaded();
  const row: BySideRow = state.objects[0];
  const side: "left" | "right" = state.sections[0].name;
  const count: number | undefined = state.totals["@count"];
  const points: Integer = row.values.points;
  // @ts-expect-error It may be a bigint.
  const rounded: number = row.values.points;
  // @ts-expect-error A player may have no team.
  const team: string = row.values["team.name"];
  // @ts-expect-error The view does not show it.
  row.values.level;
  // @ts-expect-error There is no such view.
  game.follow("rankin");
  // @ts-expect-error The variable is a number.
  game.follow("by-level", { variables: { level: "high" } });
  // @ts-expect-error The view has a variable.
  game.follow("by-level");
  // A role binds this view's variable.
  game.follow("own");
  // @ts-expect-error A snapshot needs the variable too.
  await game.snapshot("by-level", { window: { limit: 1 } });
  (await game.snapshot("by-side", { timeout: 1 })).objects[0].values.points.toString();
  // @ts-expect-error A window is by offset or around a row.
  list.move({ around: "p1", limit: 5 });

  const found = (await game.fetch({ entity: "Player", sort: ["-points"] })).objects[0];
  const since: string | Player = found.entity === "Captain" ? found.values.since : found;
  const level: number = found.values.level;
  const prize: number | bigint | Decimal | null = found.values.prize;
  const total: number = (await game.fetch({ entity: "Team", result: "count" })).count;
  const players = game.follow("teams").state.objects[0].values.players;
  // @ts-expect-error The children may have been omitted.
  players.length;
  return [side, count, points, rounded, team, since, level, prize, total];
}

export async function writes() {
  await game.send({ op: "erase", entity: "Player", id: "a" });
  const { seq } = await game.send(
    [
      {
        op: "insert",
        entity: "Team",
        values: { name: "Reds" },
        link: { players: [1] },
        as: "team",
      },
      { op: "upsert", entity: "Player", id: "a", values: { team: { $ref: "team.id" } } },
      { op: "update", entity: "Player", id: "a", values: { seenAt: new Date(), prize: "0.1" } },
      { op: "call", command: "award", args: {} },
    ],
    { until: "shown" },
  );
  await game.send({ ops: [{ op: "delete", entity: "Player", id: "a", ifUnchangedSince: seq }] });
  // @ts-expect-error There is no such property.
  await game.send({ op: "insert", entity: "Player", values: { pionts: 1 } });
  // @ts-expect-error It is not one of the choices.
  await game.send({ op: "insert", entity: "Player", values: { side: "middle" } });
  // @ts-expect-error An update needs an id.
  await game.send({ op: "update", entity: "Player", values: { points: 1 } });
  // @ts-expect-error A mutation that is only accepted has no seq.
  (await game.send([], { until: "accepted" })).seq;
}

export async function withoutTypes() {
  const any = new Livefetch({ url: "/" });
  await any.send({ op: "insert", entity: "Anything", values: { x: 1 } });
  return any.follow("whatever", { variables: { x: 1 } }).state.objects[0].values.x + 1;
}

export function useRank(level?: number, me?: string): number | null {
  const enabled = level !== undefined && me !== undefined;
  return useView(game, "by-level", { variables: { level }, window: { around: me }, enabled }).window
    .anchor;
}
