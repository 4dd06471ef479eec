name: kept
entities:
  Item:
    attributes:
      title: {type: string, renamedFrom: name}
      price: decimal
      stars: {type: integer, default: 3}
      weight: {type: double, optional: true}
      sold: {type: boolean, default: false}
      at: {type: timestamp, optional: true}
      day: {type: date, optional: true}
      code: {type: uuid, optional: true}
      photo: {type: binary, optional: true}
      extra: {type: json, optional: true}
    relationships:
      parent: {to: Item, optional: true}
      tags: {to: Tag, many: true, inverse: items}
    unique: [[code]]
  Special: {parent: Item}
  Tag:
    relationships:
      items: {to: Item, many: true, inverse: tags}
views:
  all: {entity: Item, sectionBy: sold, sort: [-price]}
