"""The routes: a module for each 3GPP service, and one for what peers call back."""
