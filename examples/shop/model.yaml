# yaml-language-server: $schema=../../schema/json/model.schema.json
name: shop
entities:
  Product:
    attributes:
      name: string
      price: {type: decimal, min: 0}
      stock: {type: integer, default: 0, min: 0}
    relationships:
      orders: {to: Order, many: true, inverse: product, onDelete: deny}
  Order:
    attributes:
      quantity: {type: integer, min: 1}
      status: {type: string, oneOf: [open, packed, shipped], default: open}
    relationships:
      product: {to: Product, inverse: orders}
views:
  board:
    entity: Order
    where: status != 'shipped'
    sectionBy: status
    sort: [product.name, -quantity]
