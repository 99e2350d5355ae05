"""Lists of orders, as other systems export them."""
