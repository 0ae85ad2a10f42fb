"""Which inputs are needed, and our subscriptions to them."""
