"""Pages, and the sentences that open them."""
