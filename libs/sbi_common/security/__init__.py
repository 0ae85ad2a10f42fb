"""Who may call us, how much, and whom we call (TS 33.501 clause 13)."""
