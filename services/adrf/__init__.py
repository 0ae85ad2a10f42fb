"""The Analytics Data Repository Function: stores data, analytics and models."""
