"""Carries out the plan: our subscriptions at sources, and the channels of polled ones."""
