"""The routes: Nmfaf_3daDataManagement, and the channels that sources post to."""
