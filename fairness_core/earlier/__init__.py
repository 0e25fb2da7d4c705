"""How earlier releases computed, kept so that their evidence bundles still verify."""
