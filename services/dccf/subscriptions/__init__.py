"""Consumers' subscriptions: accepting, answering, changing and ending them."""
