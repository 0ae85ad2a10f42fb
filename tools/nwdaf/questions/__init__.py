"""A question in a person's terms, and the requests or subscription that it stands for.

The commands and the console's explorer both ask through this.
"""
