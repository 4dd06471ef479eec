# Replace this with your model.
name: scores
entities:
  Player:
    attributes:
      points: {type: integer, default: 0}
views:
  top: {entity: Player, sort: [-points], limit: 10}
