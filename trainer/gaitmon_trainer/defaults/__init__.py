"""The default models: how they learn, and how right they are about new people."""
