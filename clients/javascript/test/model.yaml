# The model of the tests that need a service. They give it a name.
entities:
  Team:
    attributes: { name: string }
    relationships:
      players: { to: Player, many: true, inverse: team }
  Player:
    attributes:
      points: { type: integer, default: 0 }
      level: { type: integer, default: 1, min: 1, max: 9 }
      side: { type: string, default: left, oneOf: [left, right] }
      prize: { type: decimal, optional: true }
      seenAt: { type: timestamp, optional: true }
    relationships:
      team: { to: Team, inverse: players, optional: true }
  Captain:
    parent: Player
    attributes: { since: date }
  Model: { attributes: { class: json, new: binary } }
  string: { abstract: true }
views:
  ranking: { entity: Player, sort: [-points] }
  by-side:
    {
      entity: Player,
      sectionBy: side,
      sort: [points],
      properties: [points, team.name],
      totals: ["@count"],
    }
  by-level: { entity: Player, where: level == $level, sort: [-points] }
  sides: { entity: Player, groupBy: [side], properties: ["@count", "@sum.points"] }
  teams:
    {
      entity: Team,
      properties: [name, { players: { sort: [-points], limit: 3, properties: [points] } }],
    }
  own: { entity: Player, where: id == $me }
roles:
  player:
    views:
      own: { bind: { me: $auth.sub } }
    entities:
      Player:
        insert: { if: id == $auth.sub, only: [side] }
        erase: { if: id == $auth.sub }
