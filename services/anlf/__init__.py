"""The Analytics Logical Function: answers analytics requests and subscriptions."""
