"""The NRF: its profiles as events, and which NF instances are alive."""
