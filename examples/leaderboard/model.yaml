# yaml-language-server: $schema=../../schema/json/model.schema.json
name: leaderboard

entities:
  Team:
    attributes:
      name: string
  Player:
    attributes:
      name: string
    relationships:
      team: Team
      scores: {to: Score, many: true, inverse: player, onDelete: cascade}
      friends: {to: Player, many: true, inverse: friendOf}
      friendOf: {to: Player, many: true, inverse: friends}
    derived:
      points: scores.@sum.points
  Score:
    attributes:
      points: {type: integer, min: 0}
      at: {type: timestamp, default: now}
    relationships:
      player: {to: Player, inverse: scores}
    derived:
      today: day(at, 'UTC') == day(now(), 'UTC')

views:
  # It has no limit, so every player has a rank. The page cuts two windows from it.
  ranking:
    entity: Player
    sort: [-points]
    properties: [name, team.name, points]
  today:
    entity: Score
    where: today
    groupBy: [player]
    properties: [player.name, "@sum.points"]
    sort: ["-@sum.points"]
    limit: 10
  friends:
    entity: Player
    where: id == $me OR ANY friendOf == $me
    sort: [-points]
    properties: [name, points]
  teams:
    entity: Player
    groupBy: [team]
    properties: [team.name, "@count", "@sum.points"]
    sort: ["-@sum.points"]

roles:
  signed-in:
    views:
      ranking: {}
      today: {}
      teams: {}
      friends: {bind: {me: $auth.sub}}
    entities:
      Score:
        insert: {if: points <= 500, set: {player: $auth.sub}, only: [points]}
      Player:
        update: {if: id == $auth.sub, only: [friends]}
