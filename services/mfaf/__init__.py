"""The Messaging Framework Adaptor Function: fans notifications out over the bus."""
