"""A bank that is nothing but its channels. The kinds build on this, where they do no better."""
