"""What is true in the simulated network, as a function of the seed, the scenario and the time.

Nothing here knows an API or keeps state, so any past can be asked for and agrees with what the
NFs said at the time.
"""
