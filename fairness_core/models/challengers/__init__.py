"""The pricing models, one family a file. `models.catalogue` names them."""
