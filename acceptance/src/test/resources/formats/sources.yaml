sources:
  items: {topic: kept.items, format: debezium, entity: Item, columns: {name: title}, store: relayed}
