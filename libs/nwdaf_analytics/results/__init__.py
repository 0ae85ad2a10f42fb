"""What analytics give: results, their order, and how a prediction is scored."""
