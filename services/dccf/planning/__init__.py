"""From consumers' subscriptions to the fewest subscriptions at sources."""
