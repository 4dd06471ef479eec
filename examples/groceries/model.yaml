name: groceries
entities:
  Product:
    attributes:
      name: string
      price: {type: decimal, min: 0}
      stock: {type: integer, default: 0, min: 0}
requests:
  cheaper-than: {entity: Product, where: "price < $max", sort: [price]}
views:
  cheapest: {entity: Product, sort: [price], limit: 12}
  by-name: {entity: Product, sectionBy: name, sort: [name, -price]}
