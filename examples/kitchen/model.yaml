# yaml-language-server: $schema=../../schema/json/model.schema.json
name: kitchen

entities:
  Dish:
    attributes:
      name: string
      price: {type: decimal, min: 0}
  Ticket:
    attributes:
      table: {type: integer, min: 1, max: 99}
      status: {type: string, default: new, oneOf: [new, cooking, ready, served], sortAs: oneOf}
      placedAt: {type: timestamp, default: now}
      # Its place in a column. Dragging sets a time between those of its new neighbours.
      queuedAt: {type: timestamp, default: now}
      waiter: {type: string, optional: true}
    relationships:
      lines: {to: Line, many: true, inverse: ticket, onDelete: cascade}
    derived:
      total: lines.@sum.amount
      open: status IN {'new', 'cooking'}
      late: open AND placedAt < now() - minutes(3)
  Line:
    attributes:
      quantity: {type: integer, min: 1, max: 99}
    relationships:
      ticket: {to: Ticket, inverse: lines}
      dish: Dish
    derived:
      amount: quantity * dish.price

views:
  board:
    entity: Ticket
    where: status != 'served'
    sectionBy: status
    sort: [queuedAt]
    properties:
      - table
      - status
      - placedAt
      - queuedAt
      - total
      - late
      - lines: {sort: [dish.name], properties: [quantity, dish.name]}
    totals: ["@count", "@sum.total"]
  to-cook:
    entity: Line
    where: ticket.open
    groupBy: [dish]
    properties: [dish.name, "@sum.quantity"]
    sort: ["-@sum.quantity"]
  menu: {entity: Dish, sort: [name]}

roles:
  signed-in:
    views: {board: {}, to-cook: {}, menu: {}}
  waiter:
    entities:
      Ticket:
        insert: {set: {waiter: $auth.sub}, only: [table]}
        update: {if: status == 'ready', after: status == 'served', only: [status]}
      Line:
        insert: {after: ticket.waiter == $auth.sub AND ticket.status == 'new'}
  cook:
    entities:
      Ticket:
        update: {if: status != 'served', only: [status, queuedAt]}
