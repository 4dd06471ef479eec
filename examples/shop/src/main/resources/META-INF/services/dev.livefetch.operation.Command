dev.livefetch.examples.shop.PlaceOrder
